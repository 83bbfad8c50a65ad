/* A view is a set of act numbers: the acts among an event's ancestors. Most events share their
 * parents' view, so "does this event know that act?" never walks the history.
 *
 * Views are immutable binary trees over words of 64 bits, and share the branches that they have in
 * common. So a view costs only what sets it apart from those that it was made from. */
#ifndef MEGCHAT_ROOM_VIEWS_H
#define MEGCHAT_ROOM_VIEWS_H

#include "src/base/memory.h"

#define VIEW_EMPTY 0U
/* Holds every act, present and future. */
#define VIEW_ALL NONE

enum { VIEW_WORD_BITS = 64 };

/* The cells of all of a room's views. Zeroed, it is empty. */
struct views {
    VEC(uint64_t) cells;
};

bool views_has(const struct views *views, uint32_t view, uint32_t act);
/* The bits of the acts from 64 * `word` on. */
uint64_t views_word(const struct views *views, uint32_t view, uint32_t word);
/* The last act up to `bound` that is in `view` and not in `except`, or NONE. */
uint32_t views_last(const struct views *views, uint32_t view, uint32_t except, uint32_t bound);

/* These three make a view. None takes VIEW_ALL. This one holds the first `count` acts. */
uint32_t views_prefix(struct views *views, uint32_t count);
uint32_t views_with(struct views *views, uint32_t view, uint32_t act);
/* Returns one of the two if it holds the other. */
uint32_t views_union(struct views *views, uint32_t one, uint32_t other);

/* Rewinding to a mark ends the views that were made after it. */
uint32_t views_mark(const struct views *views);
void views_rewind(struct views *views, uint32_t mark);

#endif
