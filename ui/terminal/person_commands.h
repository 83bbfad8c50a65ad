/* The slash commands about keys: other people's, and the user's own. */
#ifndef MEGCHAT_UI_TERMINAL_PERSON_COMMANDS_H
#define MEGCHAT_UI_TERMINAL_PERSON_COMMANDS_H

#include "ui/commands/command.h"

struct key_change;

bool slash_verify(struct invocation *call);
bool slash_identity(struct invocation *call);
/* Carries it out and empties it. Call it while no workspace is open. It adds what to tell the user.
 */
bool key_change_make(struct key_change *change, struct meg *client, struct buffer *news);

#endif
