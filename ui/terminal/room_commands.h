/* The slash commands by which the user comes into a room, and lets others reach it. */
#ifndef MEGCHAT_UI_TERMINAL_ROOM_COMMANDS_H
#define MEGCHAT_UI_TERMINAL_ROOM_COMMANDS_H

#include "ui/commands/command.h"

bool slash_join(struct invocation *call);
bool slash_accept(struct invocation *call);
bool slash_connect(struct invocation *call);
bool slash_listen(struct invocation *call);
bool slash_invite(struct invocation *call);

#endif
