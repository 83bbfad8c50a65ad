/* The whole screen: title, room list, the current view, notices, status bar and input line. */
#ifndef MEGCHAT_UI_TERMINAL_FRAME_H
#define MEGCHAT_UI_TERMINAL_FRAME_H

#include "ui/terminal/workspace.h"

/* Lays the screen out without showing it, and returns the cursor's place. */
struct area frame_compose(struct workspace *workspace);
void frame_draw(struct workspace *workspace);

#endif
