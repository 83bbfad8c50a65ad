/* Which part of a pane's timeline is on screen. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_SCROLL_H
#define MEGCHAT_UI_TERMINAL_VIEWS_SCROLL_H

#include "ui/terminal/views/pane.h"

/* Negative is back in time. */
void scroll_by(struct pane *pane, int32_t rows);
void scroll_to_start(struct pane *pane);
void scroll_to_end(struct pane *pane);
/* Scrolls so that the line is on screen, unless it is. */
void scroll_reveal(struct pane *pane, const struct meg_id *line);
/* Scrolls so that the line is near the top. */
void scroll_show_from(struct pane *pane, const struct meg_id *line);
/* The message before or after the line, if any. Without a line it starts at the screen's bottom. */
struct meg_id scroll_neighbour(const struct pane *pane, const struct meg_id *line, bool later);

#endif
