/* The timeline, with the room's forks in a gutter between the names and the text. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_CHAT_H
#define MEGCHAT_UI_TERMINAL_VIEWS_CHAT_H

#include "ui/terminal/pane.h"
#include "ui/terminal/screen.h"

void chat_draw(struct pane *pane, struct area area);
/* Negative is back in time. */
void chat_scroll(struct pane *pane, int32_t rows);
/* Scrolls so that the node is on screen, unless it is. */
void chat_reveal(struct pane *pane, uint32_t node);
/* Scrolls so that the node is near the top. */
void chat_show_from(struct pane *pane, uint32_t node);
/* The message before or after the node, or NONE. From NONE it starts at the bottom of the screen.
 */
uint32_t chat_neighbour(struct pane *pane, uint32_t node, bool later);
uint32_t chat_user_style(const struct store *store, uint32_t user);

#endif
