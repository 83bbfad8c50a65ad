/* A view is the set of acts among an event's ancestors, kept as ranges of act numbers. Most events
 * share their parents' view, so "does this event know that act?" never walks the history. */
#ifndef MEGCHAT_ROOM_VIEWS_H
#define MEGCHAT_ROOM_VIEWS_H

#include "src/base/memory.h"

/* Holds every act, present and future. */
#define VIEW_ALL NONE

struct act_range {
    uint32_t from, end;
};

struct views {
    /* View n is the ranges from ends[n - 1] up to ends[n]. */
    index_list ends;
    VEC(struct act_range) ranges;
};

void views_free(struct views *views);
bool views_has(const struct views *views, uint32_t view, uint32_t act);
/* How many of the first acts the view holds without a gap. */
uint32_t views_complete_count(const struct views *views, uint32_t view);
/* Sets the mark of each of its acts from `first` on. */
void views_mark(const struct views *views, uint32_t view, uint32_t first, bool *marks);
/* Makes the view of the first `count` acts. */
uint32_t views_prefix(struct views *views, uint32_t count);
uint32_t views_with(struct views *views, uint32_t view, uint32_t act);
/* Makes a view only if none of the given ones holds all the others. */
uint32_t views_union(struct views *views, const uint32_t *parts, uint32_t count);
/* Forgets all views but the first `count`. */
void views_truncate(struct views *views, uint32_t count);

#endif
