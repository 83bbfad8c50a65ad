/* The commands that only the UI has, or that work differently in it. Their front end is the
 * workspace. */
#ifndef MEGCHAT_UI_TERMINAL_SLASH_COMMANDS_H
#define MEGCHAT_UI_TERMINAL_SLASH_COMMANDS_H

#include "ui/commands/command.h"

/* These, then the shared ones. */
extern const struct command *const slash_tables[];

#endif
