#include "data/files/dump.h"

#include "data/files/records.h"
#include "src/base/json.h"
#include "src/base/limits.h"
#include "src/base/text.h"

#include <sodium.h>

enum { MAX_BODY_BYTES = 400 };

static void hash_name(const char *name, uint8_t key[KEY_BYTES])
{
    crypto_generichash(key, KEY_BYTES, (const uint8_t *)name, strlen(name), NULL, 0);
}

static struct dump_room *room_named(struct dump *dump, const char *id)
{
    struct dump_room room = {0};
    hash_name(id, room.key);
    const uint32_t known = TABLE_FIND(dump->by_key, dump->rooms, room.key);
    if (known != NONE)
        return &dump->rooms.at[known];
    room.id = copy_string(id);
    VEC_PUSH(dump->rooms, room);
    TABLE_ADD_LAST(dump->by_key, dump->rooms);
    return &dump->rooms.at[dump->rooms.count - 1];
}

static uint32_t event_named(struct dump_room *room, const char *id)
{
    struct dump_event event = {0};
    hash_name(id, event.key);
    const uint32_t known = TABLE_FIND(room->by_key, room->events, event.key);
    if (known != NONE)
        return known;
    event.id = copy_string(id);
    VEC_PUSH(room->events, event);
    TABLE_ADD_LAST(room->by_key, room->events);
    return room->events.count - 1;
}

static char *copy_member(const json_t *object, const char *key)
{
    const struct span text = json_get_span(object, key);
    return copy_bytes(text.bytes, MIN(text.length, MAX_BODY_BYTES));
}

static bool read_parents(struct dump_room *room, const json_t *list, index_list *parents,
                         struct error *error)
{
    if (!json_is_array(list))
        return FAIL(error, "the event has no list of prev_events");
    if (json_array_size(list) > MAX_DUMP_PARENTS)
        return FAIL(error, "the event has more than %d parents", MAX_DUMP_PARENTS);
    for (size_t i = 0; i < json_array_size(list); i++) {
        /* Room versions 1 and 2 name a parent as [id, hashes]. */
        const json_t *item = json_array_get(list, i);
        const char *id = json_string_value(json_is_array(item) ? json_array_get(item, 0) : item);
        if (!id)
            return FAIL(error, "prev_events holds something that is no event ID");
        const uint32_t parent = event_named(room, id);
        if (!index_list_has(parents, parent))
            VEC_PUSH(*parents, parent);
    }
    return true;
}

static bool add_event(struct dump *dump, const json_t *json, const char *id,
                      const struct record *record, struct error *error)
{
    /* Where the room's ID is the root's, the root does not carry it. */
    const bool names_its_room = !json_get_text(json, "room_id") &&
                                json_text_is(json, "type", "m.room.create") &&
                                json_object_get(json, "signatures");
    struct buffer room_id = {0};
    if (names_its_room)
        buffer_printf(&room_id, "!%s", id + 1);
    else
        buffer_add_text(&room_id, json_get_span(json, "room_id").bytes);
    struct dump_room *room = room_named(dump, buffer_text(&room_id));
    buffer_free(&room_id);
    const uint32_t index = event_named(room, id);
    if (room->events.at[index].json)
        return true;
    index_list parents = {0};
    const bool ok = read_parents(room, json_object_get(json, "prev_events"), &parents, error);
    const json_t *content = json_object_get(json, "content");
    struct dump_event *event = &room->events.at[index];
    event->parents = parents;
    event->json = copy_bytes(record->text.bytes, record->text.length);
    event->sender = copy_member(json, "sender");
    event->type = copy_member(json, "type");
    event->body =
        copy_member(content, json_object_get(content, "membership") ? "membership" : "body");
    event->ts = json_get_integer(json, "origin_server_ts");
    event->line = record->line;
    return ok;
}

/* Synapse keeps the ID in a column of its own. NULL if the text has none. */
static char *id_in_columns(struct span text)
{
    const char *start = memchr(text.bytes, '$', text.length);
    return start ? copy_bytes(start, strcspn(start, " \t|,\"'\x1f")) : NULL;
}

static json_t *load_json(struct span text, struct error *error)
{
    json_error_t problem;
    json_t *json = json_loadb(text.bytes, text.length, JSON_ALLOW_NUL, &problem);
    if (json)
        return json;
    if (json_error_code(&problem) == json_error_invalid_utf8)
        error_set(error, "not UTF-8, so save it again as that: %s", problem.text);
    else
        error_set(error, "not valid JSON: %s", problem.text);
    return NULL;
}

/* `column` is the ID that stood before the JSON, or NULL. */
static bool add_object(struct dump *dump, const json_t *json, const struct record *record,
                       const char *column, struct error *error)
{
    const bool is_other_column =
        column && !json_object_get(json, "prev_events") && !json_object_get(json, "type");
    if (is_other_column)
        return true;
    const char *id = json_get_text(json, "event_id");
    if (!id)
        id = column;
    if (!id || !*id)
        return FAIL(error, "the event has no event_id: select that column before the JSON");
    return add_event(dump, json, id, record, error);
}

/* A row as sqlite3 -json prints it, with the event as a string. */
static bool add_sqlite_row(struct dump *dump, const json_t *row, struct record record,
                           struct error *error)
{
    record.text = json_get_span(row, "json");
    json_t *json = load_json(record.text, error);
    if (!json)
        return false;
    const bool ok = add_object(dump, json, &record, json_get_text(row, "event_id"), error);
    json_decref(json);
    return ok;
}

/* `above` is the ID from an earlier line, or NULL. */
static bool add_json(struct dump *dump, const struct record *record, const char *above,
                     struct error *error)
{
    json_t *json = load_json(record->text, error);
    if (!json)
        return false;
    char *beside = id_in_columns(record->lead);
    const char *column = beside;
    if (!column && record->lead.length > 0)
        column = above;
    bool ok;
    if (json_get_text(json, "json") && !json_object_get(json, "prev_events"))
        ok = add_sqlite_row(dump, json, *record, error);
    else
        ok = add_object(dump, json, record, column, error);
    free(beside);
    json_decref(json);
    return ok;
}

/* `*above` is the ID from an earlier line, for tables that give each column a line. */
static bool add_record(struct dump *dump, const struct record *record, char **above,
                       struct error *error)
{
    if (record->kind == RECORD_OVERSIZED)
        return FAIL(error, "an event is larger than %d bytes", MAX_RECORD_BYTES);
    if (record->kind == RECORD_OBJECT)
        return add_json(dump, record, *above, error);
    if (text_starts_with(record->text.bytes, "event_id")) {
        free(*above);
        *above = id_in_columns(record->text);
    }
    /* Text is a table's heading or row count, unless it is what is left of an event. */
    if (strstr(record->text.bytes, "\":"))
        return FAIL(error, "the start of an event is missing");
    return true;
}

bool dump_read(struct text_file *file, struct dump *dump, struct error *error)
{
    struct records *records = records_new(file);
    struct record record;
    enum read_result result;
    char *above = NULL;
    *dump = (struct dump){0};
    while ((result = records_next(records, &record, error)) == READ_MORE) {
        if (add_record(dump, &record, &above, error))
            continue;
        error_prefix(error, "%s, line %llu", text_file_name(file), (unsigned long long)record.line);
        break;
    }
    free(above);
    bool ok = result == READ_END;
    if (ok && dump->rooms.count == 0)
        ok = FAIL(error, "%s holds no events: expected JSON objects, one a line or in an array",
                  text_file_name(file));
    records_free(records);
    return ok;
}

void dump_free(struct dump *dump)
{
    VEC_EACH (room, dump->rooms) {
        VEC_EACH (event, room->events) {
            free(event->id);
            free(event->json);
            free(event->sender);
            free(event->type);
            free(event->body);
            VEC_FREE(event->parents);
        }
        VEC_FREE(room->events);
        VEC_FREE(room->by_key.slots);
        free(room->id);
    }
    VEC_FREE(dump->rooms);
    VEC_FREE(dump->by_key.slots);
}
