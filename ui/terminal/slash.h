/* Runs a slash command from the command tables, and shows what it has to tell. */
#ifndef MEGCHAT_UI_TERMINAL_SLASH_H
#define MEGCHAT_UI_TERMINAL_SLASH_H

#include "ui/terminal/workspace.h"

/* What is put in the input line when a newcomer is asked for a name. */
#define NAME_PROMPT "/nick "

/* The line has no slash. False if it failed, which it has told. */
bool slash_run(struct workspace *workspace, const char *line);
/* Whether the line, without its slash, starts with the name of a command. */
bool slash_names_command(const char *line);

#endif
