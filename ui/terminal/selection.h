/* What the keys do to a selected message. */
#ifndef MEGCHAT_UI_TERMINAL_SELECTION_H
#define MEGCHAT_UI_TERMINAL_SELECTION_H

#include "ui/terminal/workspace.h"

/* False if the key ends the selection and is still to be handled. */
bool selection_key(struct workspace *workspace, int32_t key);

#endif
