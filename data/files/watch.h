/* Tells which files in a folder other processes have changed. */
#ifndef MEGCHAT_DATA_FILES_WATCH_H
#define MEGCHAT_DATA_FILES_WATCH_H

#include "src/base/error.h"
#include "src/base/memory.h"

/* Returns a descriptor that is readable after a change, or -1. */
int watch_open(const char *path, struct error *error);
/* Adds the changed files' names. False if some were missed. */
bool watch_read(int watch, string_list *names);

#endif
