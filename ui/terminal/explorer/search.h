/* The explorer's search. It looks upwards from the cursor and then round the end, between frames.
 */
#ifndef MEGCHAT_UI_TERMINAL_EXPLORER_SEARCH_H
#define MEGCHAT_UI_TERMINAL_EXPLORER_SEARCH_H

#include "ui/terminal/explorer/layout.h"

/* Zeroed, it is idle. */
struct graph_search {
    /* NULL unless it is under way. */
    char *folded;
    /* The numbers of the event that it began at and of the last that it looked at; and a count. */
    uint32_t start, next, done;
    bool has_wrapped, has_failed;
};

void graph_search_start(struct graph_search *search, const char *text, uint32_t source);
/* A match gets the cursor. */
void graph_search_step(struct graph_search *search, struct subject subject, struct layout *layout,
                       struct cursor *cursor);
void graph_search_stop(struct graph_search *search);

#endif
