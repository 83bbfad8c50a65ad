/* The timeline, with the room's forks in a gutter between the names and the text. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_CHAT_H
#define MEGCHAT_UI_TERMINAL_VIEWS_CHAT_H

#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/pane.h"

void chat_draw(struct pane *pane, struct area area);
uint32_t chat_user_style(const struct pane *pane, const struct meg_id *user);

#endif
