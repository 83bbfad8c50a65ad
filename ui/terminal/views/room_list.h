/* The side panel that lists the rooms, with what is unread in each. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_ROOM_LIST_H
#define MEGCHAT_UI_TERMINAL_VIEWS_ROOM_LIST_H

#include "ui/terminal/screen.h"
#include "ui/terminal/workspace.h"

/* The columns that its longest name needs. */
int32_t room_list_width(const struct workspace *workspace);
void room_list_draw(const struct workspace *workspace, struct area area);

#endif
