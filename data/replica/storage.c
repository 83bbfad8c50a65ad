/* The lines of a room's log: writing, reading and erasing them. */
#include "data/files/damaged_lines.h"
#include "data/replica/store_state.h"

#include <sodium.h>

static uint32_t checksum_of(struct span line)
{
    static const uint8_t key[crypto_shorthash_KEYBYTES];
    uint32_t words[2];
    crypto_shorthash((uint8_t *)words, (const uint8_t *)line.bytes, line.length, key);
    return words[0];
}

struct place storage_place(uint64_t offset, struct span line, const struct event *event)
{
    return (struct place){offset, checksum_of(line), line.length & INT32_MAX,
                          event->content != NULL};
}

void storage_note(struct store *store, uint32_t node, const struct event *event, struct place place)
{
    if (node < store->places.count)
        timeline_reset(store->timeline);
    else
        VEC_RESIZE(store->places, node + 1);
    store->places.at[node] = place;
    if (!place.has_content)
        VEC_PUSH(store->lacking, node);
    store->changed = true;
    if (!event)
        return;
    store->progress.at->last_place = place;
    store->progress.at->last_id = event->id;
}

void storage_note_writer(struct store *store, uint32_t node, bool is_local)
{
    const struct signer *user = replica_options(store->replica)->user;
    const enum kind kind = room_kind(store->room, node);
    const uint32_t author = graph_node(store_graph(store), node)->author;
    if (is_local)
        store->progress.at->last_local = node;
    else if (user && (kind == KIND_MESSAGE || kind == KIND_ERASE) &&
             ID_EQUAL(room_user_id(store->room, author), &user->id))
        VEC_PUSH(store->unchecked, node);
}

struct place storage_append(struct store *store, const struct event *event, bool local)
{
    const uint64_t offset = log_size(store->log);
    log_append(store->log, (struct span){event->line.bytes, event->line.length - 1});
    log_append(store->log, span_of(local ? LOCAL_MARK "\n" : "}\n"));
    store->progress.at->bytes = log_size(store->log);
    struct span line;
    log_read(store->log, offset, log_size(store->log) - offset - 1, &line);
    return storage_place(offset, line, event);
}

/* Drops the spaces that an erasure leaves. */
static struct span unpadded(struct span line)
{
    while (line.length > 0 &&
           (line.bytes[line.length - 1] == ' ' || line.bytes[line.length - 1] == '\r'))
        line.length--;
    return line;
}

bool storage_is_local(struct span line)
{
    line = unpadded(line);
    return line.length > strlen(LOCAL_MARK) && memcmp(line.bytes + line.length - strlen(LOCAL_MARK),
                                                      LOCAL_MARK, strlen(LOCAL_MARK)) == 0;
}

static bool read_line(struct store *store, uint32_t node, struct span *line)
{
    const struct place place = store->places.at[node];
    return place.length > 0 && log_read(store->log, place.offset, place.length, line);
}

/* A line that has changed is damaged, or was erased by another process. */
static bool read_sound_line(struct store *store, uint32_t node, struct span *line)
{
    if (read_line(store, node, line) && checksum_of(*line) == store->places.at[node].checksum)
        return true;
    struct event *event = storage_read(store, node);
    const bool sound = event && read_line(store, node, line);
    event_free(event);
    return sound;
}

bool store_add_line(struct store *store, uint32_t node, struct buffer *out)
{
    struct span line;
    if (!read_sound_line(store, node, &line))
        return false;
    const bool local = storage_is_local(line);
    buffer_add(out, line.bytes, unpadded(line).length - (local ? strlen(LOCAL_MARK) : 0));
    buffer_add(out, "}", local);
    return true;
}

struct event *storage_read(struct store *store, uint32_t node)
{
    struct span line;
    struct error ignored;
    struct event *event = read_line(store, node, &line) ? event_parse(line, &ignored) : NULL;
    if (event && ID_EQUAL(&event->id, &graph_node(store_graph(store), node)->id))
        return event;
    event_free(event);
    store->suspect |= store->places.at[node].length > 0;
    return NULL;
}

bool store_is_suspect(const struct store *store)
{
    return store->suspect;
}

bool store_is_damaged(const struct store *store)
{
    return store->suspect || store->progress.at->lost + store->progress.at->damaged_lines > 0;
}

/* The content comes first in a canonical line, so the rest need not be parsed. */
json_t *storage_read_content(void *store, uint32_t node)
{
    static const char start[] = "{\"content\":";
    const size_t skipped = sizeof start - 1;
    struct span line;
    if (!store_has_content(store, node) || !read_sound_line(store, node, &line))
        return NULL;
    json_t *content = line.length > skipped && memcmp(line.bytes, start, skipped) == 0
                          ? json_loadb(line.bytes + skipped, line.length - skipped,
                                       JSON_DISABLE_EOF_CHECK | JSON_ALLOW_NUL, NULL)
                          : NULL;
    if (content)
        return content;
    struct event *event = storage_read(store, node);
    content = event ? json_incref(event->content) : NULL;
    event_free(event);
    return content;
}

bool store_has_content(const struct store *store, uint32_t node)
{
    return store->places.at[node].has_content;
}

void store_wanted(struct store *store, index_list *nodes)
{
    VEC_EACH (node, store->lacking)
        if (!store_has_content(store, *node) && !graph_node(store_graph(store), *node)->retired &&
            room_deletion(store->room, *node) != DELETION_ERASED)
            VEC_PUSH(*nodes, *node);
}

/* Overwrites the line with the event less its content, padded so that no other line moves. */
static bool erase(struct store *store, uint32_t node, struct error *error)
{
    const struct place place = store->places.at[node];
    struct event *event = storage_read(store, node);
    struct span line;
    bool ok = true;
    if (event && event->content && read_line(store, node, &line)) {
        struct event *bare = event_strip(event);
        if (storage_is_local(line))
            buffer_splice(&bare->line, bare->line.length - 1, 1, span_of(LOCAL_MARK));
        buffer_repeat(&bare->line, " ", place.length - MIN(place.length, bare->line.length));
        ok = bare->line.length != place.length ||
             log_overwrite(store->log, place.offset, buffer_span(&bare->line), error);
        event_free(bare);
    }
    event_free(event);
    store->places.at[node].has_content = false;
    VEC_PUSH(store->lacking, node);
    return ok;
}

bool storage_erase_deleted(struct store *store, struct error *error)
{
    struct progress *progress = store->progress.at;
    bool has_erased = false;
    for (; progress->redactions < room_redaction_count(store->room); progress->redactions++) {
        const uint32_t node = graph_lookup(
            store_graph(store), room_redaction_target(store->room, progress->redactions));
        if (node == NONE || !store_has_content(store, node) ||
            room_deletion(store->room, node) != DELETION_ERASED)
            continue;
        if (!erase(store, node, error))
            return false;
        has_erased = true;
    }
    if (!has_erased)
        return true;
    /* A rewrite that was interrupted has left a copy of the log. */
    replacement_discard(store->disk, room_file(&store->id, LOG_ENDING).name);
    return damaged_lines_scrub(store->disk, room_file(&store->id, DAMAGED_ENDING).name, error);
}

bool storage_set_aside(struct store *store, struct span line, struct error *error)
{
    return damaged_lines_add(store->disk, room_file(&store->id, DAMAGED_ENDING).name, line, error);
}
