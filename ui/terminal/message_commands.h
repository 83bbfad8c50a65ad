/* The slash commands about what a message holds: its file, its URLs. */
#ifndef MEGCHAT_UI_TERMINAL_MESSAGE_COMMANDS_H
#define MEGCHAT_UI_TERMINAL_MESSAGE_COMMANDS_H

#include "ui/commands/command.h"

bool run_attach_here(struct invocation *call);
bool run_save_here(struct invocation *call);
bool run_open(struct invocation *call);
bool run_cancel(struct invocation *call);

#endif
