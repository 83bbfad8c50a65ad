/* The members of a room and who of them is here: as a panel, as a list, and for the status bar. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_MEMBERS_H
#define MEGCHAT_UI_TERMINAL_VIEWS_MEMBERS_H

#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/pane.h"

void members_draw(const struct pane *pane, struct area area);
/* These add visible text: words such as "ann is typing", or nothing; a line for each member; and
 * one for each who is waiting. With an ID for `only` and not NULL, those list no one else. */
void members_add_typing(const struct pane *pane, struct buffer *out);
void members_add_list(const struct pane *pane, const struct meg_id *only, struct buffer *out);
void members_add_waiting(const struct pane *pane, const struct meg_id *only, bool even_if_none,
                         struct buffer *out);

#endif
