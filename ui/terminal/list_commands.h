/* The slash commands that list rooms and messages, and that go to one. */
#ifndef MEGCHAT_UI_TERMINAL_LIST_COMMANDS_H
#define MEGCHAT_UI_TERMINAL_LIST_COMMANDS_H

#include "ui/commands/command.h"

bool slash_rooms(struct invocation *call);
bool slash_room(struct invocation *call);
bool slash_search(struct invocation *call);
bool slash_mentions(struct invocation *call);
bool slash_files(struct invocation *call);
bool slash_pins(struct invocation *call);
bool slash_unread(struct invocation *call);

#endif
