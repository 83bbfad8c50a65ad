/* Tells which files in a folder other processes have changed: by the kernel's word, or else by
 * looking. */
#ifndef MEGCHAT_DATA_FILES_WATCH_H
#define MEGCHAT_DATA_FILES_WATCH_H

#include "src/base/memory.h"

struct watch;

struct watch *watch_new(const char *path);
void watch_free(struct watch *watch);
/* It is readable after a change. -1 if the kernel cannot tell, and the caller must poll. */
int watch_descriptor(const struct watch *watch);
/* Adds the changed files' names. False if some were missed. */
bool watch_read(struct watch *watch, string_list *names);

#endif
