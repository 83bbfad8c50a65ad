/* Incremental search of one room. It runs between frames, so keys still work. */
#ifndef MEGCHAT_UI_TERMINAL_FINDER_H
#define MEGCHAT_UI_TERMINAL_FINDER_H

#include "lib/search.h"
#include "ui/terminal/pane.h"

/* Zeroed, it is idle. */
struct finder {
    struct editor query;
    struct search search;
    bool is_searching, has_failed;
};

void finder_free(struct finder *finder);
/* A match becomes the pane's selection. */
void finder_start(struct finder *finder, struct pane *pane, const char *text);
enum finder_outcome { FINDER_GOES_ON, FINDER_ACCEPTED, FINDER_CANCELLED };
enum finder_outcome finder_key(struct finder *finder, struct pane *pane, int32_t key);
/* Searches a little further. */
void finder_step(struct finder *finder, struct pane *pane);

#endif
