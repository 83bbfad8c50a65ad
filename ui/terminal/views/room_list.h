/* The side panel that lists the rooms, with what is unread in each. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_ROOM_LIST_H
#define MEGCHAT_UI_TERMINAL_VIEWS_ROOM_LIST_H

#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/panes.h"

/* The columns that its longest name needs. */
int32_t room_list_width(const struct panes *panes);
/* The same as visible text. */
void room_list_add_text(const struct panes *panes, struct buffer *out);
void room_list_draw(const struct panes *panes, const struct pane *shown, struct area area);

#endif
