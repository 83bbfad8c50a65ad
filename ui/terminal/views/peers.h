/* The connections of the room on screen: in a word for the status bar, and in full. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_PEERS_H
#define MEGCHAT_UI_TERMINAL_VIEWS_PEERS_H

#include "ui/terminal/workspace.h"

void peers_add_report(const struct workspace *workspace, struct buffer *out);
void peers_draw_summary(const struct workspace *workspace, struct area *line);

#endif
