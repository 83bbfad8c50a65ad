/* The commands by task, for help. */
#ifndef MEGCHAT_UI_COMMANDS_TOPICS_H
#define MEGCHAT_UI_COMMANDS_TOPICS_H

#include "ui/commands/command.h"

/* Prints each task's heading and its commands, in at most 80 columns. */
void topics_add(struct buffer *out, const struct command *const *tables, bool in_ui);
/* Prints what to do about a device that is lost or stolen. False if the word is about neither. */
bool topics_add_advice(struct buffer *out, const char *word, bool in_ui);

#endif
