#include "ui/graph/dump/event_finder.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "src/base/limits.h"
#include "src/base/text.h"
#include "src/input/records.h"
#include "ui/graph/dump/columns.h"
#include "ui/graph/dump/loose_json.h"
#include "ui/graph/dump/table_lines.h"

#define BROKEN "not valid JSON, or cut short: the event is left out"

enum { MAX_WRAPPERS = 12 };

struct search {
    const struct event_finder *finder;
    /* Lines are counted up to here. */
    const char *counted;
    uint64_t line;
    /* The ID from an earlier line, for tables that give each column a line. */
    char *id_above;
    /* A wrapper was cut at a line that starts an event, so its end is still to come. */
    bool is_in_wrapper;
    /* The present object has an ID in a column before it. */
    bool is_in_table;
    struct table_lines lines;
    struct columns columns;
};

/* The members that tell an event from what is around one. */
struct glance {
    struct span type, sender, id, room_id, room_version, parents;
    bool is_closed;
    /* It has what a row of a table may have; and that is parents, but not as an event has them. */
    bool has_columns, has_edges;
};

static bool is_list_in_string(struct span value)
{
    return loose_is_string(value) && value.bytes[1] && strchr("[{$", value.bytes[1]);
}

static struct glance glance_at(struct span object)
{
    const struct span none = {"", 0};
    struct glance glance = {none, none, none, none, none, none, false, false, false};
    struct members members = members_of(object);
    for (struct span key, value; members_next(&members, &key, &value);) {
        if (loose_is(key, "type"))
            glance.type = value;
        else if (loose_is(key, "sender"))
            glance.sender = value;
        else if (loose_is(key, "event_id"))
            glance.id = value;
        else if (loose_is(key, "room_id"))
            glance.room_id = value;
        else if (loose_is(key, "room_version"))
            glance.room_version = value;
        else if (loose_is(key, "prev_events"))
            glance.parents = value;
        else if (table_row_is_telling(key))
            glance.has_columns = true;
        glance.has_edges |= memmem(key.bytes, key.length, "prev_event", strlen("prev_event")) &&
                            (!loose_is(key, "prev_events") || is_list_in_string(value));
    }
    glance.is_closed = members.is_closed;
    return glance;
}

static bool is_event(const struct glance *glance, struct span object)
{
    if (glance->has_edges && glance->is_closed)
        return false;
    if (glance->parents.length > 0)
        return true;
    return glance->id.length > 0 &&
           (!glance->is_closed || (glance->type.length > 0 && glance->sender.length > 0 &&
                                   loose_get(object, "json").length == 0));
}

static uint64_t line_of(struct search *search, const char *place)
{
    for (const char *feed; search->counted && (feed = memchr(search->counted, '\n',
                                                             (size_t)(place - search->counted)));
         search->counted = feed + 1)
        search->line++;
    search->counted = search->counted ? place : NULL;
    return search->line;
}

static void add_row(const struct search *search, const struct found_event *object, bool has_edges)
{
    struct table_row row = {.line = object->line};
    struct span key, value;
    table_row_set(&row, span_of("event_id"), span_of(object->id));
    for (struct members members = members_of(object->json); members_next(&members, &key, &value);) {
        if (!has_edges && !table_row_is_telling(key) && !loose_is(key, "reason") &&
            !loose_is(key, "json"))
            continue;
        char *text = loose_string(value);
        if (has_edges || !loose_is(key, "prev_events"))
            table_row_set(&row, key, loose_is_string(value) ? span_of(text) : value);
        free(text);
    }
    table_rows_add(search->finder->rows, &row);
}

static void visit(struct search *search, struct span value, struct found_event around,
                  uint32_t depth);

/* A row of a table may hold its event as a string. */
/* NOLINTNEXTLINE(misc-no-recursion): the depth is bounded. */
static void visit_string(struct search *search, struct span value, struct found_event around,
                         uint32_t depth)
{
    if (!text_starts_with(value.bytes, "\"{"))
        return;
    line_of(search, value.bytes);
    const char *counted = search->counted;
    char *text = loose_string(value);
    search->counted = NULL;
    visit(search, span_of(text), around, depth + 1);
    search->counted = counted;
    free(text);
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void visit_members(struct search *search, struct span wrapper, struct found_event around,
                          uint32_t depth)
{
    struct members members = members_of(wrapper);
    for (struct span key, value; members_next(&members, &key, &value);) {
        struct found_event inner = around;
        char *name = copy_bytes(key.bytes, key.length);
        inner.id = *name == '$' ? name : around.id;
        inner.room_id = *name == '!' ? name : around.room_id;
        if (!members.is_object)
            inner.id = NULL;
        if (loose_is_string(value))
            visit_string(search, value, inner, depth);
        else
            visit(search, value, inner, depth + 1);
        free(name);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void visit(struct search *search, struct span value, struct found_event around,
                  uint32_t depth)
{
    if (depth > MAX_WRAPPERS || members_of(value).rest.length == 0)
        return;
    const struct glance glance = glance_at(value);
    char *id = loose_string(glance.id), *room_id = loose_string(glance.room_id);
    around = (struct found_event){
        value, line_of(search, value.bytes), *id ? id : around.id,
        *room_id ? room_id : around.room_id,
        glance.room_version.length > 0
            ? (uint32_t)MAX(0, MIN(loose_integer(glance.room_version), UINT16_MAX))
            : around.room_version};
    if (around.id && glance.is_closed && (glance.has_columns || glance.has_edges))
        add_row(search, &around, glance.has_edges);
    const bool is_broken_cell = search->is_in_table && depth == 0 && !glance.is_closed &&
                                text_starts_with(value.bytes, "{\"");
    if (!is_broken_cell && !is_event(&glance, value)) {
        search->is_in_wrapper |= !glance.is_closed;
        visit_members(search, value, around, depth);
    } else if (!glance.is_closed) {
        search->finder->trouble(search->finder->context, around.line,
                                search->is_in_table ? BROKEN ". " WRAPPING_HINT : BROKEN);
    } else {
        search->finder->found(search->finder->context, &around);
    }
    free(id);
    free(room_id);
}

/* Synapse keeps the ID in a column of its own. NULL if the text has none. */
static char *id_in_columns(struct span text)
{
    const char *start = memchr(text.bytes, '$', text.length);
    size_t length = 0;
    while (start && (uint8_t)start[length] > ' ' && (uint8_t)start[length] <= '~' &&
           !strchr("|,;\"'", start[length]))
        length++;
    return start ? copy_bytes(start, length) : NULL;
}

static void take_record(struct search *search, const struct record *record)
{
    const struct event_finder *finder = search->finder;
    if (record->kind == RECORD_OVERSIZED) {
        finder->trouble(finder->context, record->line, "an object of over 1 GiB is left out");
    } else if (record->kind == RECORD_OBJECT) {
        char *beside = id_in_columns(record->lead);
        search->counted = record->text.bytes;
        search->line = record->line;
        search->is_in_table = beside != NULL;
        visit(search, record->text,
              (struct found_event){.id = beside || record->lead.length == 0 ? beside
                                                                            : search->id_above},
              0);
        free(beside);
    } else if (text_starts_with(record->text.bytes, "event_id")) {
        free(search->id_above);
        search->id_above = id_in_columns(record->text);
    }
    /* Text is a table's heading or row count, unless it is what is left of an event. */
    else if (!search->is_in_wrapper && strstr(record->text.bytes, "\":")) {
        finder->trouble(finder->context, record->line, "the start of an event is missing");
    }
}

static enum read_result next_lines(void *context, struct span *piece, struct error *error)
{
    struct search *search = context;
    const enum read_result result = table_lines_next(&search->lines, piece, error);
    if (result == READ_MORE)
        columns_read(&search->columns, *piece);
    return result;
}

bool event_finder_run(const struct event_finder *finder, struct text_file *file,
                      struct error *error)
{
    struct search search = {.finder = finder, .lines.file = file, .columns.rows = finder->rows};
    struct record record;
    enum read_result result;
    struct records *records =
        records_new_from((struct piece_source){next_lines, &search}, MAX_DUMP_OBJECT_BYTES);
    while ((result = records_next(records, &record, error)) == READ_MORE)
        take_record(&search, &record);
    free(search.id_above);
    records_free(records);
    table_lines_free(&search.lines);
    columns_finish(&search.columns);
    return result == READ_END;
}
