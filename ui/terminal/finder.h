/* Incremental search of one channel. It runs between frames, so keys still work. */
#ifndef MEGCHAT_UI_TERMINAL_FINDER_H
#define MEGCHAT_UI_TERMINAL_FINDER_H

#include "ui/terminal/views/pane.h"

/* Zeroed, it is idle. */
struct finder {
    struct editor query;
    /* NULL unless it is searching. */
    struct meg_task *search;
    /* A match that does not count. */
    struct meg_id skipped;
    bool has_failed;
};

void finder_free(struct finder *finder);
/* A match becomes the pane's selection. */
void finder_start(struct finder *finder, struct pane *pane);
void finder_stop(struct finder *finder);

enum finder_outcome { FINDER_GOES_ON, FINDER_ACCEPTED, FINDER_CANCELLED };

enum finder_outcome finder_key(struct finder *finder, struct pane *pane, int32_t key);
/* Searches a little further. */
void finder_step(struct finder *finder, struct pane *pane);

#endif
