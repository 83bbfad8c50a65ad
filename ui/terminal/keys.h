/* What each key does. */
#ifndef MEGCHAT_UI_TERMINAL_KEYS_H
#define MEGCHAT_UI_TERMINAL_KEYS_H

#include "ui/terminal/workspace.h"

struct keyboard;

/* Borrows the workspace. */
struct keyboard *keyboard_new(struct workspace *workspace);
void keyboard_free(struct keyboard *keyboard);
void keyboard_handle(struct keyboard *keyboard, int32_t key);
/* Call it before each frame: it does what waited for a pause in the typing. */
void keyboard_tend(struct keyboard *keyboard);

#endif
