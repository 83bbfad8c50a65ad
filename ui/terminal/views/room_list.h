/* The side panel that lists the rooms, with what is unread in each. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_ROOM_LIST_H
#define MEGCHAT_UI_TERMINAL_VIEWS_ROOM_LIST_H

#include "ui/terminal/screen.h"
#include "ui/terminal/workspace.h"

void room_list_draw(const struct workspace *workspace, struct area area);

#endif
