#include "ui/graph/dump/table_rows.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "src/base/hash.h"
#include "src/base/json.h"
#include "src/base/text.h"
#include "ui/graph/dump/loose_json.h"

enum column {
    COLUMN_OTHER,
    COLUMN_UNNAMED,
    COLUMN_ID,
    COLUMN_ROOM,
    COLUMN_SENDER,
    COLUMN_TYPE,
    COLUMN_TS,
    COLUMN_IS_STATE,
    COLUMN_REASON,
    /* The rest are telling. */
    COLUMN_LAST_CHECK,
    COLUMN_PARENTS,
    COLUMN_METADATA,
    COLUMN_SOFT_FAILED,
    COLUMN_REJECTED,
    COLUMN_OUTLIER,
};

static bool is_word(struct span text, const char *word)
{
    return text.length == strlen(word) && strncasecmp(text.bytes, word, text.length) == 0;
}

/* A spreadsheet may have "Event ID". */
static bool is_name(struct span text, const char *name)
{
    if (text.length != strlen(name))
        return false;
    for (size_t i = 0; i < text.length; i++)
        if ((text.bytes[i] == ' ' ? '_' : tolower((uint8_t)text.bytes[i])) != name[i])
            return false;
    return true;
}

static bool has_part(struct span text, const char *part)
{
    return memmem(text.bytes, text.length, part, strlen(part)) != NULL;
}

static enum column column_named(struct span name)
{
    static const struct {
        const char *name;
        enum column column;
    } known[] = {
        {"", COLUMN_UNNAMED},
        {"?column?", COLUMN_UNNAMED},
        {"array_agg", COLUMN_UNNAMED},
        {"json_agg", COLUMN_UNNAMED},
        {"string_agg", COLUMN_UNNAMED},
        {"event_id", COLUMN_ID},
        {"room_id", COLUMN_ROOM},
        {"sender", COLUMN_SENDER},
        {"type", COLUMN_TYPE},
        {"origin_server_ts", COLUMN_TS},
        {"is_state", COLUMN_IS_STATE},
        {"reason", COLUMN_REASON},
        {"last_check", COLUMN_LAST_CHECK},
        {"prev_events", COLUMN_PARENTS},
        {"prev_event_id", COLUMN_PARENTS},
        {"internal_metadata", COLUMN_METADATA},
        {"unsigned", COLUMN_METADATA},
        {"soft_failed", COLUMN_SOFT_FAILED},
        {"rejected", COLUMN_REJECTED},
        {"rejection_reason", COLUMN_REJECTED},
        {"outlier", COLUMN_OUTLIER},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (is_name(name, known[i].name))
            return known[i].column;
    /* sqlite3 names a column by its expression, which a narrow table cuts short. */
    if (has_part(name, "prev_ev"))
        return COLUMN_PARENTS;
    if (has_part(name, "soft_failed"))
        return COLUMN_SOFT_FAILED;
    return has_part(name, "(") ? COLUMN_UNNAMED : COLUMN_OTHER;
}

bool table_row_is_id_column(struct span name)
{
    return column_named(name) == COLUMN_ID;
}

bool table_row_is_telling(struct span name)
{
    return column_named(name) >= COLUMN_LAST_CHECK;
}

static bool is_null(struct span value)
{
    return value.length == 0 || is_word(value, "null") || is_word(value, "\\N") ||
           is_word(value, "(null)");
}

static bool is_false(struct span value)
{
    return is_null(value) || is_word(value, "f") || is_word(value, "false") ||
           is_word(value, "no") || (*value.bytes == '0' && loose_integer(value) == 0);
}

static bool read_flag(struct table_row *row, struct span value)
{
    if (is_word(value, "t") || is_word(value, "true") || is_word(value, "yes") ||
        loose_integer(value) == 1)
        return true;
    if (!is_false(value))
        row->problem =
            "outlier, soft_failed or is_state is neither true nor false, and is taken as false";
    return false;
}

static bool is_in_id(char c)
{
    return (uint8_t)c > ' ' && (uint8_t)c <= '~' && !strchr("|,;\"'\\{}", c);
}

/* From a list in JSON, an array of PostgreSQL's, or IDs with anything between them. */
static void add_ids(struct parent_ids *parents, struct span text)
{
    const char *end = text.bytes + text.length;
    parents->is_given = true;
    for (const char *at = text.bytes; (at = memchr(at, '$', (size_t)(end - at)));) {
        const char *start = at;
        while (at < end && is_in_id(*at))
            at++;
        /* A bracket is the list's, unless a server's address has opened it. */
        const bool closes_list = at[-1] == ']' && !memchr(start, '[', (size_t)(at - start));
        VEC_PUSH(parents->ids, copy_bytes(start, (size_t)(at - start) - closes_list));
    }
}

static bool is_open_list(struct span value)
{
    return value.length > 0 && (*value.bytes == '[' || *value.bytes == '{') &&
           value.bytes[value.length - 1] != ']' && value.bytes[value.length - 1] != '}';
}

static void set_text(char **text, struct span value)
{
    struct buffer visible = {0};
    if (*text || is_null(value))
        return;
    text_add_visible(&visible, value, false);
    *text = buffer_take(&visible);
}

static uint32_t fates_in(struct span metadata)
{
    uint32_t fates = 0;
    struct span key, value;
    for (struct members members = members_of(metadata); members_next(&members, &key, &value);) {
        if (!loose_is(value, "true"))
            continue;
        if (loose_is(key, "soft_failed") || loose_is(key, "io.element.synapse.soft_failed"))
            fates |= FATE_SOFT_FAILED;
        if (loose_is(key, "outlier"))
            fates |= FATE_OUTLIER;
    }
    return fates;
}

static void guess(struct table_row *row, struct span value)
{
    const char first = *(value.length > 0 ? value.bytes : "");
    if (first == '$' && !row->id)
        set_text(&row->id, value);
    else if (first == '!' || first == '@')
        set_text(first == '!' ? &row->room_id : &row->sender, value);
    else if (first == '{' && has_part(value, "\":"))
        row->fates |= fates_in(value);
    else if (row->id && row->guessed.ids.count == 0 &&
             (first == '$' || first == '[' || first == '{' || (is_null(value) && !row->room_id)))
        add_ids(&row->guessed, value);
}

void table_row_set(struct table_row *row, struct span name, struct span value)
{
    row->has_event |= has_part(value, "\"prev_events\"");
    switch (column_named(name)) {
    case COLUMN_UNNAMED:
        guess(row, value);
        break;
    case COLUMN_ID:
        if (value.length > 0 && *value.bytes == '$')
            set_text(&row->id, value);
        break;
    case COLUMN_ROOM:
        set_text(&row->room_id, value);
        break;
    case COLUMN_SENDER:
        set_text(&row->sender, value);
        break;
    case COLUMN_TYPE:
        set_text(&row->type, value);
        break;
    case COLUMN_TS:
        row->ts = loose_integer(value);
        break;
    case COLUMN_IS_STATE:
        row->is_state_edge = read_flag(row, value);
        break;
    case COLUMN_REASON:
        row->has_reason = !is_false(value);
        break;
    case COLUMN_LAST_CHECK:
        row->is_of_rejections = true;
        break;
    case COLUMN_PARENTS:
        add_ids(&row->parents, value);
        if (is_open_list(value))
            row->problem = "the list of parents is cut short. " WRAPPING_HINT;
        break;
    case COLUMN_METADATA:
        row->fates |= fates_in(value);
        break;
    case COLUMN_SOFT_FAILED:
        row->fates |= read_flag(row, value) ? FATE_SOFT_FAILED : 0;
        break;
    case COLUMN_REJECTED:
        row->fates |= is_false(value) ? 0 : FATE_REJECTED;
        break;
    case COLUMN_OUTLIER:
        row->fates |= read_flag(row, value) ? FATE_OUTLIER : 0;
        break;
    case COLUMN_OTHER:
        break;
    }
}

static void free_row(struct table_row *row)
{
    free(row->id);
    free(row->room_id);
    free(row->sender);
    free(row->type);
    string_list_free(&row->parents.ids);
    string_list_free(&row->guessed.ids);
    *row = (struct table_row){0};
}

static void move_text(char **to, char **from)
{
    if (*to)
        return;
    *to = *from;
    *from = NULL;
}

static void move_ids(struct parent_ids *to, struct parent_ids *from)
{
    to->is_given |= from->is_given;
    VEC_EACH (id, from->ids)
        VEC_PUSH(to->ids, *id);
    from->ids.count = 0;
}

static void merge(struct table_rows *rows, struct table_row *row)
{
    struct table_row blank = {.line = row->line};
    hash_bytes(blank.key, row->id, strlen(row->id));
    uint32_t index = TABLE_FIND(rows->by_key, rows->all, blank.key);
    if (index == NONE) {
        index = rows->all.count;
        VEC_PUSH(rows->all, blank);
        TABLE_ADD_LAST(rows->by_key, rows->all);
    }
    struct table_row *known = &rows->all.at[index];
    /* Other tables give reasons too, such as that for a report. */
    if (row->has_reason && (row->is_of_rejections || row->parents.is_given || row->has_event))
        known->fates |= FATE_REJECTED;
    known->fates |= row->fates;
    known->ts = known->ts ? known->ts : row->ts;
    move_text(&known->id, &row->id);
    move_text(&known->room_id, &row->room_id);
    move_text(&known->sender, &row->sender);
    move_text(&known->type, &row->type);
    move_ids(&known->parents, &row->parents);
    move_ids(&known->guessed, &row->guessed);
}

void table_rows_add(struct table_rows *rows, struct table_row *row)
{
    const bool tells = row->fates || row->has_reason || row->parents.is_given ||
                       row->guessed.is_given || row->sender;
    if (!row->id)
        row->problem = row->parents.ids.count > 0
                           ? "a row has parents but no event_id, and is left out. " WRAPPING_HINT
                           : NULL;
    if (row->problem && !rows->problem) {
        rows->problem = row->problem;
        rows->problem_line = row->line;
    }
    /* Old versions of Synapse also kept edges to the state that an event replaces. */
    if (row->id && tells && !(row->is_state_edge && row->parents.is_given))
        merge(rows, row);
    free_row(row);
}

const struct table_row *table_rows_find(const struct table_rows *rows, const char *id)
{
    uint8_t key[KEY_BYTES];
    hash_bytes(key, id, strlen(id));
    const uint32_t index = TABLE_FIND(rows->by_key, rows->all, key);
    return index == NONE ? NULL : &rows->all.at[index];
}

void table_rows_free(struct table_rows *rows)
{
    VEC_EACH (row, rows->all)
        free_row(row);
    VEC_FREE(rows->all);
    VEC_FREE(rows->by_key.slots);
}

char *table_row_as_event(const struct table_row *row, const struct parent_ids *parents)
{
    json_t *ids = json_array();
    VEC_EACH (id, parents->ids)
        json_array_append_new(ids, json_string(*id));
    json_t *event = json_pack("{ss so ss* ss* so*}", "event_id", row->id, "prev_events", ids,
                              "sender", row->sender, "type", row->type, "origin_server_ts",
                              row->ts ? json_integer(row->ts) : NULL);
    char *text = json_format(event);
    json_decref(event);
    return text;
}
