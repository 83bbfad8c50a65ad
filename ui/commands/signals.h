/* Turns signals into something that a loop can wait for. */
#ifndef MEGCHAT_UI_COMMANDS_SIGNALS_H
#define MEGCHAT_UI_COMMANDS_SIGNALS_H

#include "src/base/error.h"

#include <stdint.h>

/* From now on, or no longer, the signal is noted and has no other effect. */
void signals_catch(int number, bool is_caught);
/* Readable while a signal is noted; -1 if no pipe could be made. */
int signals_fd(void);
/* Takes the next signal that was noted, or 0. */
int signals_take(void);

#endif
