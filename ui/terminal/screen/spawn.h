/* Starts another program, with no shell, and without the terminal. */
#ifndef MEGCHAT_UI_TERMINAL_SCREEN_SPAWN_H
#define MEGCHAT_UI_TERMINAL_SCREEN_SPAWN_H

#include "src/base/error.h"

/* `words` ends with NULL. Each descriptor is borrowed, or -1 for none. */
bool spawn(char *const *words, int input, int output, struct error *error);
/* With xdg-open. It must not start with a dash. */
bool spawn_opener(const char *target, struct error *error);

#endif
