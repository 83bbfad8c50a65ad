/* The one log: failures that no user is waiting to hear of, and what happens to connections.
 * Nothing that goes here may hold a message's text, a key or a link. Safe on any thread. */
#ifndef MEGCHAT_BASE_LOGGER_H
#define MEGCHAT_BASE_LOGGER_H

#include "src/base/error.h"

enum log_level { LEVEL_OFF, LEVEL_WARNING, LEVEL_INFO };

/* `write` gets one line of visible text, without its line feed. Call this before threads start. */
void logger_start(enum log_level level, void (*write)(const char *line));
void logger_write(enum log_level level, const char *format, ...) PRINTF_LIKE(2);
/* A warning that others can cause at will. The same line comes once in ten minutes, and at most 100
 * such lines a minute. */
void logger_once(const char *format, ...) PRINTF_LIKE(1);
/* A warning: what could not be done, as in "save the index", and why. */
void logger_failure(const char *task, const struct error *error);

#endif
