/* The slash commands about the home's passphrase, and what the UI does about it unasked. */
#ifndef MEGCHAT_UI_TERMINAL_LOCK_COMMANDS_H
#define MEGCHAT_UI_TERMINAL_LOCK_COMMANDS_H

#include "ui/commands/command.h"

struct workspace;

bool slash_lock(struct invocation *call);
bool slash_passphrase(struct invocation *call);
/* Blanks the screen until the passphrase is given. The home must have one. */
void lock_screen(struct workspace *workspace);
/* Has the title bar offer the lock during this run, unless an earlier one did. */
void lock_offer(struct workspace *workspace);

#endif
