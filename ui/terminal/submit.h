/* Sends what is typed in a pane: a message, a reply, an edit or a reaction. */
#ifndef MEGCHAT_UI_TERMINAL_SUBMIT_H
#define MEGCHAT_UI_TERMINAL_SUBMIT_H

#include "ui/terminal/workspace.h"

/* In a room that has moved it fails every other time, so that each thing written there is
 * confirmed. */
bool submit_check_move(struct pane *pane, struct error *error);
bool submit_message(struct workspace *workspace, const char *text, bool is_emote,
                    struct error *error);

#endif
