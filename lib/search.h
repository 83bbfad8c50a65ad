/* Searches a room's messages backwards, a little at a time, whatever their case. */
#ifndef MEGCHAT_UI_TEXT_SEARCH_H
#define MEGCHAT_UI_TEXT_SEARCH_H

#include "data/replica/store.h"

struct search {
    char *folded;
    /* The nodes before this place in the timeline are still to be looked at. */
    uint32_t position;
};

/* The search must be zeroed or started. */
void search_start(struct search *search, const char *text, uint32_t position);
/* Looks at up to `budget` events. Returns a match, with its entry for the caller to free, or NONE.
 */
uint32_t search_step(struct search *search, struct store *store, uint32_t budget,
                     struct entry *entry);
void search_free(struct search *search);

#endif
