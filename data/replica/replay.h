/* Applies the lines of a log to a room. Its events were checked when they were stored, so their
 * hashes are recomputed here, but their signatures only by `verify`. */
#ifndef MEGCHAT_DATA_REPLICA_REPLAY_H
#define MEGCHAT_DATA_REPLICA_REPLAY_H

#include "data/replica/event_log.h"
#include "src/room/room.h"

struct damage {
    /* Events that are named as parents and are not there, and lines that hold none. */
    uint32_t lost_events, bad_lines;
};

/* Applies the line at the log's position, and moves past it. The log must be locked. */
bool replay_line(struct event_log *log, struct room *room, struct damage *damage,
                 struct error *error);
/* The events that can be rescued from a damaged line, one by one from `*at`, or NULL. */
struct event *replay_salvage(struct span line, size_t *at, struct span *text);

#endif
