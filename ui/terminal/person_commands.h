/* The slash commands about keys: other people's, and the user's own. */
#ifndef MEGCHAT_UI_TERMINAL_PERSON_COMMANDS_H
#define MEGCHAT_UI_TERMINAL_PERSON_COMMANDS_H

#include "ui/commands/command.h"

bool slash_verify(struct invocation *call);

#endif
