/* The panes of all the rooms that are listed, in the order in which the user came to them.
 * Each is followed by those of its channels. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_PANES_H
#define MEGCHAT_UI_TERMINAL_VIEWS_PANES_H

#include "ui/terminal/views/pane.h"

struct panes;
typedef VEC(struct pane *) pane_list;

/* Borrows both. */
struct panes *panes_new(struct meg *client, const struct settings *settings);
void panes_free(struct panes *panes);

const pane_list *panes_all(const struct panes *panes);
uint32_t panes_count(const struct panes *panes);
struct pane *panes_at(const struct panes *panes, uint32_t index);
/* By a room's ID, or a channel's target; also one that is not listed. NULL if there is none. */
/* As the next, but a room that is put away gets a pane too, for as long as that is shown. */
struct pane *panes_visit(struct panes *panes, const struct meg_id *room);
struct pane *panes_find(const struct panes *panes, const char *target);
/* By "#NAME": the channel of the room of `near`, else the first of that name. It may give NULL. */
struct pane *panes_named(const struct panes *panes, const struct pane *near, const char *name);
/* Adds all, also those that are not listed. */
void panes_add_every(const struct panes *panes, pane_list *list);
/* The count if it is none of them. */
uint32_t panes_index(const struct panes *panes, const struct pane *pane);

/* Notes which rooms have changed, and returns whether any has. */
bool panes_take_news(struct panes *panes);
/* Brings those in line, and adds and sorts panes. A room that is no longer listed loses its pane,
 * and then `*shown` becomes NULL if it was one of that room. The channel of `*shown` is listed
 * even if it is archived or put away. */
void panes_refresh(struct panes *panes, struct pane **shown);

#endif
