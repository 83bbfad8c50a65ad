/* The connections of a room: in a word for the status bar, and in full. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_PEERS_H
#define MEGCHAT_UI_TERMINAL_VIEWS_PEERS_H

#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/pane.h"

void peers_add_report(const struct pane *pane, struct buffer *out);
void peers_draw_summary(const struct pane *pane, struct area *line);

#endif
