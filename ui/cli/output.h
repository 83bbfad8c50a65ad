/* Standard output, which remembers why it first failed: errno has long changed by the exit. */
#ifndef MEGCHAT_UI_CLI_OUTPUT_H
#define MEGCHAT_UI_CLI_OUTPUT_H

#include "src/base/error.h"

#include <stdio.h>

FILE *output_open(void);
/* Whether it is the writing end of a pipe. */
bool output_is_pipe(void);
/* False if something was not written. A reader that has left, as `head` does, is no failure. */
bool output_close(FILE *output, struct error *error);

/* A line on a terminal's stderr that the next one replaces. An empty text clears it. */
void show_progress(const char *text);

#endif
