#include "data/replica/replay.h"

#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/room/resolver.h"

struct replay {
    struct event_log *log;
    struct room *room;
    struct damage *damage;
};

/* A parent is always stored before its child, so one that is absent was lost. */
static bool apply_new(const struct replay *replay, const struct event *event, struct span text,
                      uint64_t offset)
{
    struct verdict verdict;
    struct error why_not;
    while (true) {
        const bool is_damaged = replay->damage->lost_events + replay->damage->bad_lines > 0;
        const enum admission admission =
            monitor_judge(replay->room, event, is_damaged, &verdict, &why_not);
        if (admission == REFUSED)
            return false;
        if (admission == ADMITTED)
            break;
        event_log_note_lost(replay->log, resolver_apply_lost(replay->room, verdict.missing));
        replay->damage->lost_events++;
    }
    event_log_note(replay->log, resolver_apply(replay->room, event, &verdict), event, offset, text);
    return true;
}

/* Takes the event. False if the room refuses it. */
static bool apply(const struct replay *replay, struct event *event, struct span text,
                  uint64_t offset)
{
    const uint32_t node = graph_lookup(room_graph(replay->room), &event->id);
    bool ok = true;
    if (node == NONE)
        ok = apply_new(replay, event, text, offset);
    else if (event->content && !event_log_has_content(replay->log, node))
        event_log_note(replay->log, node, event, offset, text);
    event_free(event);
    return ok;
}

struct event *replay_salvage(struct span line, size_t *at, struct span *text)
{
    static const char opening[] = "{\"content";
    const char *start;
    while (*at < line.length &&
           (start = memmem(line.bytes + *at, line.length - *at, opening, strlen(opening)))) {
        json_error_t end;
        struct error why_not;
        *at = (size_t)(start - line.bytes) + 1;
        json_t *json =
            json_loadb(start, line.length - *at + 1, JSON_DISABLE_EOF_CHECK | JSON_ALLOW_NUL, &end);
        *text = (struct span){start, json ? (size_t)end.position : 0};
        json_decref(json);
        struct event *event = event_parse(*text, &why_not);
        if (event && event_check_signature(event, &why_not))
            return event;
        event_free(event);
    }
    return NULL;
}

/* Whether the line held any event. */
static bool apply_line(const struct replay *replay, const struct log_line *line)
{
    struct error why_not;
    struct event *event = event_parse(line->text, &why_not);
    bool has_events = event != NULL;
    if (event && apply(replay, event, line->text, line->offset))
        return true;
    if (text_trim(line->text).length == 0)
        return false;
    replay->damage->bad_lines += line->terminated;
    struct span text;
    for (size_t at = 0; (event = replay_salvage(line->text, &at, &text));)
        has_events |=
            apply(replay, event, text, line->offset + (uint64_t)(text.bytes - line->text.bytes));
    return has_events;
}

/* A line without its end was being written when the process or the machine stopped. */
static bool settle_last_line(struct event_log *log, struct log_line *line, bool is_whole,
                             struct error *error)
{
    if (is_whole) {
        log_append(event_log_file(log), span_of("\n"));
        line->end++;
        return true;
    }
    /* It was never reported as sent, so a full disk need not keep it. */
    if (!event_log_set_aside(log, line->text, error))
        logger_failure("keep an unfinished line", error);
    line->end = line->offset;
    return log_truncate(event_log_file(log), line->offset, error);
}

bool replay_line(struct event_log *log, struct room *room, struct damage *damage,
                 struct error *error)
{
    struct log_line line;
    if (!log_line_at(event_log_file(log), event_log_position(log), &line, error))
        return false;
    const bool has_events = apply_line(&(struct replay){log, room, damage}, &line);
    if (!line.terminated && !log_is_read_only(event_log_file(log)) &&
        !settle_last_line(log, &line, has_events, error))
        return false;
    event_log_advance(log, line.end);
    return true;
}
