/* The panes of all the rooms that are listed, in the order in which the user came to them. */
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
/* NULL if that room has none. */
struct pane *panes_find(const struct panes *panes, const struct meg_id *room);
/* The count if it is none of them. */
uint32_t panes_index(const struct panes *panes, const struct pane *pane);

/* Notes which rooms have changed, and returns whether any has. */
bool panes_take_news(struct panes *panes);
/* Brings those in line, and adds and sorts panes. A room that is no longer listed loses its pane,
 * and then `*shown` becomes NULL if it was that one. */
void panes_refresh(struct panes *panes, struct pane **shown);

#endif
