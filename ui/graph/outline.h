/* A room's graph with who wrote each event and when. It is a copy, so once it is whole any thread
 * may read it. */
#ifndef MEGCHAT_UI_GRAPH_OUTLINE_H
#define MEGCHAT_UI_GRAPH_OUTLINE_H

#include <stdatomic.h>

#include "ui/graph/subject.h"

/* The sender and the type are numbers of the subject's. */
struct fact {
    int64_t ts;
    uint32_t sender, type;
};

struct outline {
    struct dag dag;
    /* By vertex. */
    VEC(struct fact) facts;
    /* Those before this vertex only stand for older events. */
    uint32_t first_own;
    /* By source: its vertex plus one. */
    uint32_t *vertex_of, source_count;
    /* While a live room is read: its events, and how many steps of the two passes over them are
     * done. */
    index_list unread;
    uint32_t steps;
    /* By source, if there are older events: it is one of those that are read. */
    bool *is_within;
    bool has_older;
    atomic_uint holders;
};

/* The chat also shows some void events that are no part of the room. */
enum extent { ROOM_ONLY, WITH_VOID_SHOWN };

/* For the part of a room's timeline from place `first` up to `end`. It is whole when outline_read,
 * which takes up to `budget` steps, returns true. The room may grow meanwhile. */
struct outline *outline_begin(struct meg_view *view, uint32_t first, uint32_t end);
bool outline_read(struct outline *outline, struct meg_view *view, enum extent extent,
                  uint32_t budget);
/* At once: at most the last `most` events of a room, or all of a dump. Fails on a cycle. */
struct outline *outline_of(struct subject subject, uint32_t most, struct error *error);

/* The last to release it frees it. */
struct outline *outline_hold(struct outline *outline);
void outline_release(struct outline *outline);

/* NONE if it has no vertex of this source. */
uint32_t outline_find(const struct outline *outline, uint32_t source);

#endif
