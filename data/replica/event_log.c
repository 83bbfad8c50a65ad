#include "data/replica/event_log.h"

#include "data/files/damaged_lines.h"
#include "data/replica/room_files.h"

#include <sodium.h>

/* Replaces the closing brace of an event that this device wrote. */
#define LOCAL_MARK ",\"unsigned\":{\"local\":true}}"

enum { LENGTH_BITS = 30 };

/* Where a node's line is. A lost one has no length. */
struct place {
    uint64_t offset;
    /* Of the line as it was checked, so that later damage shows without parsing it again. */
    uint32_t checksum;
    uint32_t length : LENGTH_BITS;
    bool has_content : 1, is_local : 1;
};

struct progress {
    uint64_t position;
    /* The spaces that erasures have left. */
    uint64_t padding;
    /* The last good line, by which an index is matched to its log. */
    struct place last_place;
    struct event_id last_id;
};

struct event_log {
    struct disk *disk;
    struct room_id id;
    struct log *file;
    const struct graph *graph;
    VEC(struct place) places;
    index_list lacking;
    /* One element: it is a vec so that an index can hold it. */
    VEC(struct progress) progress;
    uint32_t completions;
    bool has_met_damage;
};

struct event_log *event_log_new(struct disk *disk, struct log_pool *pool, const struct room_id *id)
{
    struct event_log *log = NEW(struct event_log);
    *log = (struct event_log){
        .disk = disk, .id = *id, .file = log_new(disk, pool, room_file(id, LOG_ENDING).name)};
    return log;
}

static void free_sections(struct event_log *log)
{
    VEC_FREE(log->places);
    VEC_FREE(log->lacking);
    VEC_FREE(log->progress);
}

void event_log_free(struct event_log *log)
{
    free_sections(log);
    log_free(log->file);
    free(log);
}

void event_log_reset(struct event_log *log, const struct graph *graph)
{
    free_sections(log);
    VEC_RESIZE(log->progress, 1);
    log->graph = graph;
    log->has_met_damage = false;
}

void event_log_sections(struct event_log *log, section_list *sections)
{
    SECTION(sections, log->places);
    SECTION(sections, log->lacking);
    SECTION(sections, log->progress);
}

static uint32_t checksum_of(struct span line)
{
    static const uint8_t key[crypto_shorthash_KEYBYTES];
    uint32_t words[2];
    crypto_shorthash((uint8_t *)words, (const uint8_t *)line.bytes, line.length, key);
    return words[0];
}

/* NULL if there is no event there. */
static struct event *parse_at(struct event_log *log, struct place place)
{
    struct span line;
    struct error why_not;
    if (place.length == 0 || !log_read(log->file, place.offset, place.length, &line))
        return NULL;
    return event_parse(line, &why_not);
}

bool event_log_fits_file(struct event_log *log)
{
    const struct progress *progress = log->progress.at;
    if (progress->position > log_size(log->file))
        return false;
    struct event *last = parse_at(log, progress->last_place);
    const bool fits =
        last && ID_EQUAL(&last->id, &progress->last_id) && ID_EQUAL(&last->room, &log->id);
    event_free(last);
    return fits;
}

bool event_log_is_of_another_file(struct event_log *log)
{
    const struct progress *progress = log->progress.at;
    struct span line;
    if (progress->last_place.length == 0 || progress->position == log_size(log->file))
        return false;
    const bool is_same =
        log_read(log->file, progress->last_place.offset, progress->last_place.length, &line) &&
        checksum_of(line) == progress->last_place.checksum;
    return !is_same && !event_log_fits_file(log);
}

struct log *event_log_file(const struct event_log *log)
{
    return log->file;
}

uint64_t event_log_position(const struct event_log *log)
{
    return log->progress.at->position;
}

void event_log_advance(struct event_log *log, uint64_t position)
{
    log->progress.at->position = position;
}

/* Drops the spaces that an erasure leaves. */
static struct span unpadded(struct span line)
{
    while (line.length > 0 &&
           (line.bytes[line.length - 1] == ' ' || line.bytes[line.length - 1] == '\r'))
        line.length--;
    return line;
}

static bool has_local_mark(struct span line)
{
    line = unpadded(line);
    return line.length > strlen(LOCAL_MARK) && memcmp(line.bytes + line.length - strlen(LOCAL_MARK),
                                                      LOCAL_MARK, strlen(LOCAL_MARK)) == 0;
}

static void set_place(struct event_log *log, uint32_t node, struct place place)
{
    if (node < log->places.count)
        log->completions++;
    else
        VEC_RESIZE(log->places, node + 1);
    log->places.at[node] = place;
    if (!place.has_content)
        VEC_PUSH(log->lacking, node);
}

void event_log_note(struct event_log *log, uint32_t node, const struct event *event,
                    uint64_t offset, struct span line)
{
    const struct place place = {offset, checksum_of(line), line.length % (1U << LENGTH_BITS),
                                event->content != NULL, has_local_mark(line)};
    set_place(log, node, place);
    log->progress.at->padding += line.length - unpadded(line).length;
    log->progress.at->last_place = place;
    log->progress.at->last_id = event->id;
}

void event_log_note_lost(struct event_log *log, uint32_t node)
{
    set_place(log, node, (struct place){0});
}

void event_log_append(struct event_log *log, uint32_t node, const struct event *event,
                      bool is_local)
{
    const uint64_t offset = log_size(log->file);
    log_append(log->file, (struct span){event->line.bytes, event->line.length - 1});
    log_append(log->file, span_of(is_local ? LOCAL_MARK "\n" : "}\n"));
    event_log_advance(log, log_size(log->file));
    struct span line;
    log_read(log->file, offset, log_size(log->file) - offset - 1, &line);
    event_log_note(log, node, event, offset, line);
}

uint32_t event_log_completions(const struct event_log *log)
{
    return log->completions;
}

bool event_log_has_content(const struct event_log *log, uint32_t node)
{
    return log->places.at[node].has_content;
}

uint32_t event_log_line_bytes(const struct event_log *log, uint32_t node)
{
    return log->places.at[node].length + 1U;
}

bool event_log_is_local(const struct event_log *log, uint32_t node)
{
    return log->places.at[node].is_local;
}

const index_list *event_log_lacking(const struct event_log *log)
{
    return &log->lacking;
}

void event_log_drop_lacking(struct event_log *log,
                            bool (*is_gone)(const void *context, uint32_t node),
                            const void *context)
{
    uint32_t kept = 0;
    VEC_EACH (node, log->lacking)
        if (!is_gone(context, *node))
            log->lacking.at[kept++] = *node;
    log->lacking.count = kept;
}

uint64_t event_log_padding(const struct event_log *log)
{
    return log->progress.at->padding;
}

bool event_log_has_met_damage(const struct event_log *log)
{
    return log->has_met_damage;
}

static bool read_line(struct event_log *log, uint32_t node, struct span *line)
{
    const struct place place = log->places.at[node];
    return place.length > 0 && log_read(log->file, place.offset, place.length, line);
}

/* NULL if the line is lost or damaged. */
static struct event *read_event(struct event_log *log, uint32_t node)
{
    struct event *event = parse_at(log, log->places.at[node]);
    if (event && ID_EQUAL(&event->id, &graph_node(log->graph, node)->id))
        return event;
    event_free(event);
    log->has_met_damage |= log->places.at[node].length > 0;
    return NULL;
}

/* A line that has changed is damaged, or was erased by another process. */
static bool read_sound_line(struct event_log *log, uint32_t node, struct span *line)
{
    if (read_line(log, node, line) && checksum_of(*line) == log->places.at[node].checksum)
        return true;
    struct event *event = read_event(log, node);
    const bool sound = event && read_line(log, node, line);
    event_free(event);
    return sound;
}

bool event_log_add_line(struct event_log *log, uint32_t node, struct buffer *out)
{
    struct span line;
    if (!read_sound_line(log, node, &line))
        return false;
    const bool local = has_local_mark(line);
    buffer_add(out, line.bytes, unpadded(line).length - (local ? strlen(LOCAL_MARK) : 0));
    buffer_add(out, "}", local);
    return true;
}

/* Takes the text up to the next quote, and then what must follow that. */
static bool take_up_to(struct span *line, const char *after, struct span *text)
{
    const char *quote = memchr(line->bytes, '"', line->length);
    *text = (struct span){line->bytes, quote ? (size_t)(quote - line->bytes) : 0};
    const size_t taken = text->length + strlen(after);
    if (!quote || text->length == 0 || quote[-1] == '\\' || taken > line->length ||
        memcmp(quote, after, strlen(after)) != 0)
        return false;
    *line = (struct span){line->bytes + taken, line->length - taken};
    return true;
}

bool event_log_read_box(struct event_log *log, uint32_t node, struct span *key_id,
                        struct span *ciphertext)
{
    struct span line, brace;
    return event_log_has_content(log, node) && read_sound_line(log, node, &line) &&
           take_up_to(&line, "\"content\":{\"ciphertext\":\"", &brace) &&
           take_up_to(&line, "\",\"key_id\":\"", ciphertext) && take_up_to(&line, "\"},", key_id);
}

/* The content comes first in a canonical line, so the rest need not be parsed. */
json_t *event_log_read_content(struct event_log *log, uint32_t node)
{
    static const char start[] = "{\"content\":";
    const size_t skipped = sizeof start - 1;
    struct span line;
    if (!event_log_has_content(log, node) || !read_sound_line(log, node, &line))
        return NULL;
    json_t *content = line.length > skipped && memcmp(line.bytes, start, skipped) == 0
                          ? json_loadb(line.bytes + skipped, line.length - skipped,
                                       JSON_DISABLE_EOF_CHECK | JSON_ALLOW_NUL, NULL)
                          : NULL;
    if (content)
        return content;
    struct event *event = read_event(log, node);
    content = event ? json_incref(event->content) : NULL;
    event_free(event);
    return content;
}

/* The line is padded, so that no other moves. */
static bool overwrite_bare(struct event_log *log, struct place place, const struct event *event,
                           struct error *error)
{
    struct event *bare = event_strip(event);
    if (place.is_local)
        buffer_splice(&bare->line, bare->line.length - 1, 1, span_of(LOCAL_MARK));
    log->progress.at->padding += place.length - MIN(place.length, bare->line.length);
    buffer_repeat(&bare->line, " ", place.length - MIN(place.length, bare->line.length));
    bool ok = true;
    if (bare->line.length == place.length)
        ok = log_overwrite(log->file, place.offset, buffer_span(&bare->line), error);
    event_free(bare);
    return ok;
}

bool event_log_erase(struct event_log *log, uint32_t node, struct error *error)
{
    struct event *event = read_event(log, node);
    bool ok = true;
    if (event && event->content)
        ok = overwrite_bare(log, log->places.at[node], event, error);
    event_free(event);
    log->places.at[node].has_content = false;
    VEC_PUSH(log->lacking, node);
    return ok;
}

bool event_log_erase_copies(struct event_log *log, struct error *error)
{
    /* A rewrite that was interrupted has left a copy of the log. */
    replacement_discard(log->disk, room_file(&log->id, LOG_ENDING).name);
    return damaged_lines_scrub(log->disk, room_file(&log->id, DAMAGED_ENDING).name, error);
}

bool event_log_set_aside(struct event_log *log, struct span line, struct error *error)
{
    return damaged_lines_add(log->disk, room_file(&log->id, DAMAGED_ENDING).name, line, error);
}
