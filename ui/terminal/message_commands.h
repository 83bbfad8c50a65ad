/* The slash commands about what a message holds: its file, its URLs. */
#ifndef MEGCHAT_UI_TERMINAL_MESSAGE_COMMANDS_H
#define MEGCHAT_UI_TERMINAL_MESSAGE_COMMANDS_H

#include "ui/commands/command.h"

bool slash_attach(struct invocation *call);
bool slash_save(struct invocation *call);
bool slash_open(struct invocation *call);
bool slash_cancel(struct invocation *call);

#endif
