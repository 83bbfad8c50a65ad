/* Decides which of the lines on screen have been read. A line is read once it has stood there for a
 * moment, or the user has pressed a key. So what flashes past during a sync stays unread. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_READING_H
#define MEGCHAT_UI_TERMINAL_VIEWS_READING_H

#include "ui/terminal/views/pane.h"

/* Zeroed to start with. */
struct reading {
    /* The lines that were on screen at that time, from the bottom up. */
    id_list watched;
    int64_t since;
    /* The next frame answers a key. */
    bool follows_key;
};

/* Call it after each frame that has drawn the chat. */
void reading_tend(struct reading *reading, struct pane *pane);

#endif
