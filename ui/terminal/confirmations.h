/* What the UI asks before a command that cannot be undone. The answer runs that command again with
 * --yes, and names people by ID, since a nickname can change meanwhile. */
#ifndef MEGCHAT_UI_TERMINAL_CONFIRMATIONS_H
#define MEGCHAT_UI_TERMINAL_CONFIRMATIONS_H

#include "ui/commands/command.h"

bool confirm_ban(struct invocation *call);
bool confirm_leave(struct invocation *call);
bool confirm_move(struct invocation *call);
bool confirm_forget(struct invocation *call);

#endif
