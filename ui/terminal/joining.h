/* The start and the end of a join in the UI. In between, the lobby shows the arrival, and what is
 * typed there waits for the room. */
#ifndef MEGCHAT_UI_TERMINAL_JOINING_H
#define MEGCHAT_UI_TERMINAL_JOINING_H

#include "ui/terminal/workspace.h"

void joining_begin(struct workspace *workspace);
/* Sends the lines that waited. */
void joining_succeed(struct workspace *workspace, const char *room);
/* Says why, unless that is NULL, and keeps the lines that waited in the input history. */
void joining_give_up(struct workspace *workspace, const char *reason);

#endif
