/* The members of a room and who of them is here: as a panel, as a list, and for the status bar. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_MEMBERS_H
#define MEGCHAT_UI_TERMINAL_VIEWS_MEMBERS_H

#include "ui/commands/command.h"
#include "ui/terminal/pane.h"
#include "ui/terminal/screen.h"

void members_draw(const struct pane *pane, struct area area);
/* Adds words such as "ann is typing", or nothing. They are visible text. */
void members_add_typing(const struct pane *pane, struct buffer *out);
bool run_members_here(struct invocation *call);

#endif
