/* Moving between rooms, and within the timeline of one. */
#ifndef MEGCHAT_UI_TERMINAL_NAVIGATE_H
#define MEGCHAT_UI_TERMINAL_NAVIGATE_H

#include "ui/terminal/workspace.h"
#include "ui/text/keymap.h"

/* With `unread_only`, to the next that has unread messages, mentions first. */
void navigate_rooms(struct workspace *workspace, bool forward, bool unread_only);
void navigate_to_unread(struct workspace *workspace);
void navigate_to_mention(struct workspace *workspace);
/* False if the action does not scroll. */
bool navigate_scroll(struct workspace *workspace, enum action action);

#endif
