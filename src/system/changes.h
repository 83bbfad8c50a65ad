/* Word from the kernel that files in a folder have changed. */
#ifndef MEGCHAT_SYSTEM_CHANGES_H
#define MEGCHAT_SYSTEM_CHANGES_H

#include <stdbool.h>

/* A descriptor that is readable after a change, and that the caller closes. -1 if the kernel's
 * limits are used up, or, with errno ENOSYS, if it has no such service. */
int system_watch_folder(const char *path);
/* Tells each changed file's name, and never waits. False if some were missed. */
bool system_read_changes(int watch, void (*tell)(void *context, const char *name), void *context);

#endif
