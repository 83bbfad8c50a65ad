/* The commands by task, for help. */
#ifndef MEGCHAT_UI_COMMANDS_TOPICS_H
#define MEGCHAT_UI_COMMANDS_TOPICS_H

#include "ui/commands/command.h"

/* Prints each task's heading and its commands, in at most 80 columns. */
void topics_add(struct buffer *out, const struct command *const *tables, bool in_ui);

#endif
