/* Runs the user's notify command. */
#ifndef MEGCHAT_UI_TERMINAL_NOTIFY_H
#define MEGCHAT_UI_TERMINAL_NOTIFY_H

#include "src/base/error.h"

/* The command is split at spaces, and the text is one more argument. No shell sees either. */
bool notify_run(const char *command, const char *text, struct error *error);

#endif
