/* The warnings for whoever writes to a room, or follows one, that its members are moving from. */
#ifndef MEGCHAT_UI_CLI_MOVES_H
#define MEGCHAT_UI_CLI_MOVES_H

#include "ui/commands/command.h"

/* Adds them as lines for standard error. */
void moves_add_warnings(const struct invocation *call, struct buffer *lines);

#endif
