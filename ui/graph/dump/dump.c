#include "ui/graph/dump/dump.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "src/base/hash.h"
#include "src/base/json.h"
#include "src/base/limits.h"
#include "src/base/text.h"
#include "ui/graph/dump/event_finder.h"
#include "ui/graph/dump/loose_json.h"
#include "ui/graph/dump/matrix_id.h"

#define NO_GRAPH                                                                                   \
    "no prev_events, as in Element's exports and in what the client API gives by default, so "     \
    "there is no graph to draw. Ask /messages or /sync with the filter "                           \
    "{\"event_format\":\"federation\"}, or select event_id and json from Synapse's table "         \
    "event_json"

enum {
    MAX_BODY_BYTES = 400,
    MAX_WARNINGS = 10,
    MAX_SAMPLED = 500,
    /* For a room whose events do not tell. */
    USUAL_VERSION = 10
};

/* An event whose ID is still to be computed. */
struct nameless {
    char *json, *room_id;
    uint64_t line;
};

struct reading {
    struct dump *dump;
    char *name;
    VEC(struct nameless) nameless;
    struct table_rows rows;
    uint64_t troubles, without_parents;
};

static void hash_name(const char *name, uint8_t key[KEY_BYTES])
{
    hash_bytes(key, name, strlen(name));
}

/* Takes the text. */
static uint32_t intern(struct dump_names *names, char *text)
{
    struct dump_name name = {.text = text};
    hash_name(text, name.key);
    const uint32_t known = TABLE_FIND(names->by_key, names->all, name.key);
    if (known != NONE) {
        free(text);
        return known;
    }
    VEC_PUSH(names->all, name);
    TABLE_ADD_LAST(names->by_key, names->all);
    return names->all.count - 1;
}

/* Takes the text. */
static uint32_t intern_user(struct dump_room *room, char *text)
{
    const uint32_t user = intern(&room->users, text);
    if (user == room->server_of.count) {
        const char *colon = strchr(room->users.all.at[user].text, ':');
        VEC_PUSH(room->server_of, intern(&room->servers, copy_string(colon ? colon + 1 : "")));
    }
    return user;
}

static void free_names(struct dump_names *names)
{
    VEC_EACH (name, names->all)
        free(name->text);
    VEC_FREE(names->all);
    VEC_FREE(names->by_key.slots);
}

static struct dump_room *room_named(struct dump *dump, const char *id)
{
    struct dump_room room = {0};
    hash_name(id, room.key);
    const uint32_t known = TABLE_FIND(dump->by_key, dump->rooms, room.key);
    if (known != NONE)
        return &dump->rooms.at[known];
    room.id = copy_string(id);
    /* Number 0 of each is what an absent event has. */
    intern_user(&room, copy_string(""));
    intern(&room.types, copy_string(""));
    VEC_PUSH(dump->rooms, room);
    TABLE_ADD_LAST(dump->by_key, dump->rooms);
    return &dump->rooms.at[dump->rooms.count - 1];
}

uint32_t dump_find_event(const struct dump_room *room, const char *id)
{
    uint8_t key[KEY_BYTES];
    hash_name(id, key);
    return TABLE_FIND(room->by_key, room->events, key);
}

static uint32_t event_named(struct dump_room *room, const char *id)
{
    struct dump_event event = {.target = NONE};
    hash_name(id, event.key);
    const uint32_t known = TABLE_FIND(room->by_key, room->events, event.key);
    if (known != NONE)
        return known;
    event.id = copy_string(id);
    VEC_PUSH(room->events, event);
    TABLE_ADD_LAST(room->by_key, room->events);
    return room->events.count - 1;
}

static void note_trouble(void *context, uint64_t line, const char *problem)
{
    struct reading *reading = context;
    struct error warning;
    error_set(&warning, "%s, line %llu: %s", reading->name, (unsigned long long)line, problem);
    if (++reading->troubles <= MAX_WARNINGS)
        VEC_PUSH(reading->dump->warnings, copy_string(warning.message));
}

/* Room versions 1 and 2 name an event as [id, hashes]. */
void dump_add_named_ids(struct span list, string_list *ids)
{
    struct span key, item;
    for (struct members members = members_of(list);
         members_next(&members, &key, &item) && ids->count <= MAX_DUMP_PARENTS;) {
        struct members pair = members_of(item);
        members_next(&pair, &key, &item);
        if (loose_is_string(item))
            VEC_PUSH(*ids, loose_string(item));
    }
}

static char *short_string(struct span value)
{
    char *text = loose_string(value);
    size_t length = strlen(text);
    if (length <= MAX_BODY_BYTES)
        return text;
    for (length = MAX_BODY_BYTES; ((uint8_t)text[length] & 0xc0) == 0x80;)
        length--;
    char *start = copy_bytes(text, length);
    free(text);
    return start;
}

/* Puts them in the room, as absent until they come. */
static index_list name_parents(struct reading *reading, struct dump_room *room,
                               const struct found_event *found)
{
    string_list ids = {0};
    index_list parents = {0};
    dump_add_named_ids(loose_get(found->json, "prev_events"), &ids);
    if (ids.count > MAX_DUMP_PARENTS)
        note_trouble(reading, found->line, "only the event's first 10,000 parents are taken");
    for (uint32_t i = 0; i < MIN(ids.count, MAX_DUMP_PARENTS); i++) {
        const uint32_t parent = event_named(room, ids.at[i]);
        if (!index_list_has(&parents, parent))
            VEC_PUSH(parents, parent);
    }
    string_list_free(&ids);
    return parents;
}

static void describe(struct dump_room *room, struct dump_event *event, struct span json)
{
    struct span key, value, content = {"", 0}, state_key = content;
    for (struct members members = members_of(json); members_next(&members, &key, &value);) {
        if (loose_is(key, "sender"))
            event->sender = intern_user(room, short_string(value));
        else if (loose_is(key, "type"))
            event->type = intern(&room->types, short_string(value));
        else if (loose_is(key, "origin_server_ts"))
            event->ts = MAX(-MAX_JSON_INTEGER, MIN(loose_integer(value), MAX_JSON_INTEGER));
        else if (loose_is(key, "content"))
            content = value;
        else if (loose_is(key, "state_key"))
            state_key = value;
    }
    const struct span membership = loose_get(content, "membership");
    event->body = short_string(membership.length > 0 ? membership : loose_get(content, "body"));
    if (strcmp(room->types.all.at[event->type].text, "m.room.member") == 0)
        event->target =
            state_key.length > 0 ? intern_user(room, short_string(state_key)) : event->sender;
}

static bool is_creation(struct span json)
{
    return loose_is(loose_get(json, "type"), "\"m.room.create\"");
}

static uint32_t version_in(const struct found_event *found)
{
    if (!is_creation(found->json))
        return found->room_version;
    const int64_t version =
        loose_integer(loose_get(loose_get(found->json, "content"), "room_version"));
    return version > 0 && version < UINT16_MAX ? (uint32_t)version : 0;
}

/* Where the room's ID is the root's, the root does not carry it. */
static bool names_its_room(const struct found_event *found)
{
    return !found->room_id && is_creation(found->json) &&
           loose_get(found->json, "signatures").length > 0;
}

static void add_event(struct reading *reading, const struct found_event *found)
{
    struct buffer room_id = {0};
    if (names_its_room(found))
        buffer_printf(&room_id, "!%s", found->id + 1);
    else
        buffer_add_text(&room_id, found->room_id ? found->room_id : "");
    struct dump_room *room = room_named(reading->dump, buffer_text(&room_id));
    buffer_free(&room_id);
    const uint32_t index = event_named(room, found->id);
    room->version = room->version ? room->version : version_in(found);
    if (room->events.at[index].json)
        return;
    const index_list parents = name_parents(reading, room, found);
    struct dump_event *event = &room->events.at[index];
    event->parents = parents;
    event->json = copy_bytes(found->json.bytes, found->json.length);
    event->line = found->line;
    describe(room, event, found->json);
}

static void add_nameless(struct reading *reading, struct found_event found)
{
    struct id_text id;
    if (names_its_room(&found) && matrix_id_compute(found.json, LAST_KNOWN_VERSION, &id)) {
        found.id = id.text;
        add_event(reading, &found);
        return;
    }
    struct dump_room *room = room_named(reading->dump, found.room_id ? found.room_id : "");
    /* What the others call it will tell the room's version, if nothing else does. */
    index_list parents = name_parents(reading, room, &found);
    VEC_FREE(parents);
    room->version = room->version ? room->version : version_in(&found);
    VEC_PUSH(reading->nameless,
             {copy_bytes(found.json.bytes, found.json.length), copy_string(room->id), found.line});
}

static void take_event(void *context, const struct found_event *found)
{
    struct reading *reading = context;
    const struct span parents = loose_get(found->json, "prev_events");
    if (!text_is_utf8(found->json))
        note_trouble(
            reading, found->line,
            "not UTF-8, so some of the event's text is spelled out: save the file again as that");
    if (parents.length == 0)
        reading->without_parents++;
    else if (*parents.bytes != '[')
        note_trouble(reading, found->line, "prev_events is no list: the event is left out");
    else if (found->id)
        add_event(reading, found);
    else if (loose_get(found->json, "hashes").length > 0)
        add_nameless(reading, *found);
    else
        note_trouble(reading, found->line,
                     "the event has no event_id, and no hashes to compute one from: select that "
                     "column before the JSON");
}

struct votes {
    uint32_t sampled, by_version[LAST_KNOWN_VERSION + 1];
};

/* Each version gets a vote from each event that others name by the ID which it would give. Only
 * state events tell some versions apart. */
static void vote(const struct dump_room *room, const struct nameless *event, struct votes *votes)
{
    const struct span json = span_of(event->json);
    struct id_text id;
    if (votes->sampled >= 2 * MAX_SAMPLED ||
        (votes->sampled >= MAX_SAMPLED && loose_get(json, "state_key").length == 0))
        return;
    votes->sampled++;
    for (uint32_t version = FIRST_HASHED_VERSION; version <= LAST_KNOWN_VERSION; version++)
        votes->by_version[version] +=
            matrix_id_compute(json, version, &id) && dump_find_event(room, id.text) != NONE;
}

static void guess_versions(const struct reading *reading)
{
    struct dump *dump = reading->dump;
    struct votes *votes = allocate(dump->rooms.count, sizeof *votes);
    VEC_EACH (event, reading->nameless) {
        const struct dump_room *room = room_named(dump, event->room_id);
        if (room->version == 0)
            vote(room, event, &votes[room - dump->rooms.at]);
    }
    for (uint32_t i = 0; i < dump->rooms.count; i++) {
        uint32_t best = USUAL_VERSION;
        for (uint32_t version = LAST_KNOWN_VERSION; version >= FIRST_HASHED_VERSION; version--)
            best = votes[i].by_version[version] > votes[i].by_version[best] ? version : best;
        dump->rooms.at[i].version = dump->rooms.at[i].version ? dump->rooms.at[i].version : best;
    }
    free(votes);
}

static void name_the_nameless(struct reading *reading)
{
    guess_versions(reading);
    VEC_EACH (event, reading->nameless) {
        struct id_text id;
        const uint32_t version = room_named(reading->dump, event->room_id)->version;
        if (matrix_id_compute(span_of(event->json), version, &id))
            add_event(reading, &(struct found_event){span_of(event->json), event->line, id.text,
                                                     event->room_id, version});
        else
            note_trouble(reading, event->line,
                         "the event nests too deeply to compute its ID, and is left out");
        free(event->json);
        free(event->room_id);
    }
    VEC_FREE(reading->nameless);
}

/* Returns, by row, whether the event's JSON is there. The caller frees that. */
static bool *mark_events(const struct reading *reading)
{
    const struct table_rows *rows = &reading->rows;
    bool *has_json = allocate(rows->all.count, sizeof *has_json);
    VEC_EACH (room, reading->dump->rooms) {
        VEC_EACH (event, room->events) {
            const uint32_t row =
                event->json ? TABLE_FIND(rows->by_key, rows->all, event->key) : NONE;
            if (row == NONE)
                continue;
            has_json[row] = true;
            event->fates = rows->all.at[row].fates;
        }
    }
    return has_json;
}

/* Columns without names count only where there is nothing else: many tables pair two events. */
static bool must_guess(struct reading *reading)
{
    const struct table_row *first = NULL;
    VEC_EACH (row, reading->rows.all) {
        if (row->parents.is_given)
            return false;
        first = first || row->guessed.ids.count == 0 ? first : row;
    }
    if (!first || reading->dump->rooms.count > 0 || reading->troubles > 0)
        return false;
    note_trouble(reading, first->line,
                 "no column is named prev_events or prev_event_id, so the first ID in a row is "
                 "taken for the event, and the next column of IDs for its parents");
    return true;
}

/* In event_edges the room may be NULL. An event is then in that of a parent. */
static void inherit_room(const struct table_rows *rows, struct table_row *row,
                         const string_list *parents)
{
    for (uint32_t i = 0; !row->room_id && i < parents->count; i++) {
        const struct table_row *parent = table_rows_find(rows, parents->at[i]);
        if (parent && parent->room_id)
            row->room_id = copy_string(parent->room_id);
    }
}

static void add_rows(struct reading *reading)
{
    const bool guesses = must_guess(reading);
    if (reading->rows.problem)
        note_trouble(reading, reading->rows.problem_line, reading->rows.problem);
    bool *has_json = mark_events(reading), has_edges = false;
    VEC_EACH (row, reading->rows.all)
        has_edges |= row->parents.is_given;
    VEC_EACH (row, reading->rows.all) {
        const struct parent_ids *parents = guesses ? &row->guessed : &row->parents;
        const bool is_root = row->type && strcmp(row->type, "m.room.create") == 0;
        if (has_json[row - reading->rows.all.at] || !(parents->is_given || (is_root && has_edges)))
            continue;
        inherit_room(&reading->rows, row, &parents->ids);
        char *json = table_row_as_event(row, parents);
        add_event(reading,
                  &(struct found_event){span_of(json), row->line, row->id, row->room_id, 0});
        free(json);
    }
    free(has_json);
    free(mark_events(reading));
}

static bool sum_up(const struct reading *reading, struct error *error)
{
    struct dump *dump = reading->dump;
    struct error warning;
    if (dump->rooms.count == 0 && reading->without_parents > 0)
        return FAIL(error, "the events in %s have " NO_GRAPH, reading->name);
    if (dump->rooms.count == 0 && dump->warnings.count > 0)
        return FAIL(error, "%s", dump->warnings.at[0]);
    if (dump->rooms.count == 0)
        return FAIL(error,
                    "%s holds no events: expected JSON objects, one a line, in an array or in an "
                    "API's answer, or a table with event_id and either json, prev_events or "
                    "prev_event_id, but not in HTML or Tcl",
                    reading->name);
    error_set(&warning, "%s: %llu more such events", reading->name,
              (unsigned long long)(reading->troubles - MAX_WARNINGS));
    if (reading->troubles > MAX_WARNINGS)
        string_list_add(&dump->warnings, warning.message);
    error_set(&warning, "%s: %llu event%s without prev_events left out", reading->name,
              (unsigned long long)reading->without_parents, text_plural(reading->without_parents));
    if (reading->without_parents > 0)
        string_list_add(&dump->warnings, warning.message);
    return true;
}

bool dump_read(struct text_file *file, struct dump *dump, struct error *error)
{
    struct reading reading = {.dump = dump, .name = copy_string(text_file_name(file))};
    *dump = (struct dump){0};
    bool ok = event_finder_run(
        &(struct event_finder){&reading, take_event, note_trouble, &reading.rows}, file, error);
    name_the_nameless(&reading);
    add_rows(&reading);
    if (ok)
        ok = sum_up(&reading, error);
    table_rows_free(&reading.rows);
    free(reading.name);
    return ok;
}

void dump_free(struct dump *dump)
{
    VEC_EACH (room, dump->rooms) {
        VEC_EACH (event, room->events) {
            free(event->id);
            free(event->json);
            free(event->body);
            VEC_FREE(event->parents);
        }
        VEC_FREE(room->events);
        VEC_FREE(room->by_key.slots);
        free_names(&room->users);
        free_names(&room->types);
        free_names(&room->servers);
        VEC_FREE(room->server_of);
        free(room->id);
    }
    VEC_FREE(dump->rooms);
    VEC_FREE(dump->by_key.slots);
    string_list_free(&dump->warnings);
}
