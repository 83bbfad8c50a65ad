#include "data/replica/rewrite.h"

#include "data/replica/replay.h"
#include "data/replica/room_files.h"
#include "src/base/text.h"

enum { FLUSH_BYTES = MIB };

struct rewrite {
    struct event_log *log;
    struct replacement file;
    struct buffer text;
    uint64_t written;
    /* Found events that are not written yet, by ID. */
    struct map found;
};

static void flush(struct rewrite *rewrite)
{
    replacement_write(&rewrite->file, rewrite->written, buffer_span(&rewrite->text));
    rewrite->written += rewrite->text.length;
    buffer_truncate(&rewrite->text, 0);
}

static const struct event *take_found_parent(struct rewrite *rewrite, const struct event *event)
{
    for (uint32_t i = 0; i < event->parent_count; i++) {
        const struct event *parent = map_get(&rewrite->found, &event->parents[i]);
        if (!parent)
            continue;
        map_set(&rewrite->found, &parent->id, NULL);
        return parent;
    }
    return NULL;
}

/* Writes the event after any found ancestors, and frees it. */
static void write_event(struct rewrite *rewrite, struct event *event, struct span text)
{
    VEC(const struct event *) stack = {0};
    const struct event *next = event;
    while (true) {
        const struct event *parent = take_found_parent(rewrite, next);
        if (parent) {
            VEC_PUSH(stack, next);
            next = parent;
            continue;
        }
        const struct span line = next == event ? text : buffer_span(&next->line);
        buffer_add(&rewrite->text, line.bytes, line.length);
        buffer_add_text(&rewrite->text, "\n");
        if (stack.count == 0)
            break;
        next = stack.at[--stack.count];
    }
    VEC_FREE(stack);
    event_free(event);
    if (rewrite->text.length >= FLUSH_BYTES)
        flush(rewrite);
}

static bool rewrite_line(struct rewrite *rewrite, struct span line, bool is_bad,
                         struct error *error)
{
    struct error why_not;
    struct event *event = event_parse(line, &why_not);
    if (event && !is_bad) {
        write_event(rewrite, event, text_trim(line));
        return true;
    }
    if (text_trim(line).length == 0)
        return true;
    size_t at = event ? line.length : 0;
    struct span text;
    event_free(event);
    while ((event = replay_salvage(line, &at, &text)))
        write_event(rewrite, event, text);
    return event_log_set_aside(rewrite->log, line, error);
}

bool rewrite_log(struct event_log *log, struct disk *disk, const struct room_id *id,
                 const event_list *found, const index_list *bad_lines, struct error *error)
{
    const struct file_name name = room_file(id, LOG_ENDING);
    struct log *file = event_log_file(log);
    struct rewrite rewrite = {.log = log, .file = replacement_begin(disk, name.name)};
    VEC_EACH (event, *found)
        map_set(&rewrite.found, &(*event)->id, *event);
    struct log_line line = {0};
    for (uint32_t number = 1, bad = 0; rewrite.file.ok && line.end < log_size(file); number++) {
        const bool is_bad = bad < bad_lines->count && bad_lines->at[bad] == number;
        bad += is_bad;
        if (!log_line_at(file, line.end, &line, error) ||
            !rewrite_line(&rewrite, line.text, is_bad, error))
            rewrite.file.ok = false;
    }
    flush(&rewrite);
    buffer_free(&rewrite.text);
    map_free(&rewrite.found);
    disk->remove(disk, room_file(id, INDEX_ENDING).name);
    return replacement_finish(&rewrite.file, error);
}
