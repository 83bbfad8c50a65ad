/* The lines of a room's log: writing, reading and erasing them. */
#include "data/files/damaged_lines.h"
#include "data/replica/ledger_state.h"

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

void storage_note(struct ledger *ledger, uint32_t node, const struct event *event,
                  struct place place)
{
    if (node < ledger->places.count)
        timeline_reset(ledger->timeline);
    else
        VEC_RESIZE(ledger->places, node + 1);
    ledger->places.at[node] = place;
    if (!place.has_content)
        VEC_PUSH(ledger->lacking, node);
    ledger->changed = true;
    if (!event)
        return;
    ledger->progress.at->last_place = place;
    ledger->progress.at->last_id = event->id;
}

void storage_note_writer(struct ledger *ledger, uint32_t node, bool is_local)
{
    const struct signer *user = replica_options(ledger->replica)->user;
    const enum kind kind = room_kind(ledger->room, node);
    const uint32_t author = graph_node(ledger_graph(ledger), node)->author;
    if (is_local)
        ledger->progress.at->last_local = node;
    else if (user && (kind == KIND_MESSAGE || kind == KIND_ERASE) &&
             ID_EQUAL(room_user_id(ledger->room, author), &user->id))
        VEC_PUSH(ledger->unchecked, node);
}

struct place storage_append(struct ledger *ledger, const struct event *event, bool local)
{
    const uint64_t offset = log_size(ledger->log);
    log_append(ledger->log, (struct span){event->line.bytes, event->line.length - 1});
    log_append(ledger->log, span_of(local ? LOCAL_MARK "\n" : "}\n"));
    ledger->progress.at->bytes = log_size(ledger->log);
    struct span line;
    log_read(ledger->log, offset, log_size(ledger->log) - offset - 1, &line);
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

static bool read_line(struct ledger *ledger, uint32_t node, struct span *line)
{
    const struct place place = ledger->places.at[node];
    return place.length > 0 && log_read(ledger->log, place.offset, place.length, line);
}

/* A line that has changed is damaged, or was erased by another process. */
static bool read_sound_line(struct ledger *ledger, uint32_t node, struct span *line)
{
    if (read_line(ledger, node, line) && checksum_of(*line) == ledger->places.at[node].checksum)
        return true;
    struct event *event = storage_read(ledger, node);
    const bool sound = event && read_line(ledger, node, line);
    event_free(event);
    return sound;
}

bool ledger_add_line(struct ledger *ledger, uint32_t node, struct buffer *out)
{
    struct span line;
    if (!read_sound_line(ledger, node, &line))
        return false;
    const bool local = storage_is_local(line);
    buffer_add(out, line.bytes, unpadded(line).length - (local ? strlen(LOCAL_MARK) : 0));
    buffer_add(out, "}", local);
    return true;
}

struct event *storage_read(struct ledger *ledger, uint32_t node)
{
    struct span line;
    struct error ignored;
    struct event *event = read_line(ledger, node, &line) ? event_parse(line, &ignored) : NULL;
    if (event && ID_EQUAL(&event->id, &graph_node(ledger_graph(ledger), node)->id))
        return event;
    event_free(event);
    ledger->suspect |= ledger->places.at[node].length > 0;
    return NULL;
}

bool ledger_is_suspect(const struct ledger *ledger)
{
    return ledger->suspect;
}

bool ledger_is_damaged(const struct ledger *ledger)
{
    return ledger->suspect || ledger->progress.at->lost + ledger->progress.at->damaged_lines > 0;
}

/* The content comes first in a canonical line, so the rest need not be parsed. */
json_t *storage_read_content(void *ledger, uint32_t node)
{
    static const char start[] = "{\"content\":";
    const size_t skipped = sizeof start - 1;
    struct span line;
    if (!ledger_has_content(ledger, node) || !read_sound_line(ledger, node, &line))
        return NULL;
    json_t *content = line.length > skipped && memcmp(line.bytes, start, skipped) == 0
                          ? json_loadb(line.bytes + skipped, line.length - skipped,
                                       JSON_DISABLE_EOF_CHECK | JSON_ALLOW_NUL, NULL)
                          : NULL;
    if (content)
        return content;
    struct event *event = storage_read(ledger, node);
    content = event ? json_incref(event->content) : NULL;
    event_free(event);
    return content;
}

bool ledger_has_content(const struct ledger *ledger, uint32_t node)
{
    return ledger->places.at[node].has_content;
}

void ledger_wanted(struct ledger *ledger, index_list *nodes)
{
    VEC_EACH (node, ledger->lacking)
        if (!ledger_has_content(ledger, *node) &&
            !graph_node(ledger_graph(ledger), *node)->retired &&
            room_deletion(ledger->room, *node) != DELETION_ERASED)
            VEC_PUSH(*nodes, *node);
}

/* Overwrites the line with the event less its content, padded so that no other line moves. */
static bool erase(struct ledger *ledger, uint32_t node, struct error *error)
{
    const struct place place = ledger->places.at[node];
    struct event *event = storage_read(ledger, node);
    struct span line;
    bool ok = true;
    if (event && event->content && read_line(ledger, node, &line)) {
        struct event *bare = event_strip(event);
        if (storage_is_local(line))
            buffer_splice(&bare->line, bare->line.length - 1, 1, span_of(LOCAL_MARK));
        buffer_repeat(&bare->line, " ", place.length - MIN(place.length, bare->line.length));
        ok = bare->line.length != place.length ||
             log_overwrite(ledger->log, place.offset, buffer_span(&bare->line), error);
        event_free(bare);
    }
    event_free(event);
    ledger->places.at[node].has_content = false;
    VEC_PUSH(ledger->lacking, node);
    return ok;
}

bool storage_erase_deleted(struct ledger *ledger, struct error *error)
{
    struct progress *progress = ledger->progress.at;
    bool has_erased = false;
    for (; progress->claims < room_claim_count(ledger->room); progress->claims++) {
        const uint32_t node =
            graph_lookup(ledger_graph(ledger), room_claim_target(ledger->room, progress->claims));
        if (node == NONE || !ledger_has_content(ledger, node) ||
            room_deletion(ledger->room, node) != DELETION_ERASED)
            continue;
        if (!erase(ledger, node, error))
            return false;
        has_erased = true;
    }
    if (!has_erased)
        return true;
    /* A rewrite that was interrupted has left a copy of the log. */
    replacement_discard(ledger->disk, room_file(&ledger->id, LOG_ENDING).name);
    return damaged_lines_scrub(ledger->disk, room_file(&ledger->id, DAMAGED_ENDING).name, error);
}

bool storage_set_aside(struct ledger *ledger, struct span line, struct error *error)
{
    return damaged_lines_add(ledger->disk, room_file(&ledger->id, DAMAGED_ENDING).name, line,
                             error);
}
