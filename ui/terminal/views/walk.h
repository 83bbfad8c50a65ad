/* Goes through a pane's lines in one direction, and fetches them as they are needed. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_WALK_H
#define MEGCHAT_UI_TERMINAL_VIEWS_WALK_H

#include "ui/terminal/views/pane.h"

struct walk {
    const struct pane *pane;
    /* It starts with this line, or without one at the far end. */
    struct meg_id from;
    bool later;
    /* It gives up where going on would keep a frame waiting, and then sets `is_short`. */
    bool is_hasty;

    /* The rest is zeroed to start with. */
    bool is_short, is_over;
    VEC(const struct meg_line *) lines;
    VEC(struct meg_line **) pages;
};

/* The line so many steps from the start, or NULL. It lasts as long as the walk. */
const struct meg_line *walk_line(struct walk *walk, uint32_t steps);
void walk_free(struct walk *walk);

#endif
