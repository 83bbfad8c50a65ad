/* Where the log goes: to stderr, or to a file while the terminal is taken. */
#ifndef MEGCHAT_UI_CLI_LOGGING_H
#define MEGCHAT_UI_CLI_LOGGING_H

#include "src/base/error.h"
#include "src/base/logger.h"

void logging_to_stderr(enum log_level level);
/* Appends all there is to the home's file "log". */
bool logging_to_file(const char *home, struct error *error);

#endif
