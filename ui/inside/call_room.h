/* Ties a command to the room behind its ID, for the front ends that still read rooms directly. */
#ifndef MEGCHAT_UI_INSIDE_CALL_ROOM_H
#define MEGCHAT_UI_INSIDE_CALL_ROOM_H

#include "lib/client.h"
#include "ui/commands/command.h"

/* Makes it the call's room. False for NULL. */
bool use_room(struct invocation *call, struct store *store);
/* Call it after a command that may have made or opened another room. */
void follow_room_of(struct invocation *call);
/* Notes that the call's room was written to, if `ok`; and returns that. */
bool wrote(struct invocation *call, bool ok);
void say_notices(const struct invocation *call, struct store *store);

#endif
