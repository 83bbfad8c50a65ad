/* A list of messages from any rooms, one a row, to choose from. It searches only as far as it is
 * scrolled, between frames. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_RESULTS_H
#define MEGCHAT_UI_TERMINAL_VIEWS_RESULTS_H

#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/pane.h"

struct hit {
    struct meg_id room, event;
};

struct results;

/* It takes the search, which may be NULL. `if_none` is borrowed. */
struct results *results_new(struct meg *client, struct meg_task *search, const char *if_none);
void results_free(struct results *results);
void results_add(struct results *results, const struct meg_message *message);
/* Returns whether there is more below. */
bool results_draw(struct results *results, struct area area);
/* False if the key is not the list's. */
bool results_key(struct results *results, int32_t key);
/* Empty while the list is. */
struct hit results_chosen(struct results *results);

#endif
