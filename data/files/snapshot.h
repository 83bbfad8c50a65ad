/* A private copy of a file in memory, at little cost for a large one.
 *
 * A plain mapping ends in SIGBUS when another program truncates the file, as `cp` does to what it
 * overwrites. So a large file is mapped under a lease: the kernel holds a writer back until the
 * pages are copied. */
#ifndef MEGCHAT_DATA_FILES_SNAPSHOT_H
#define MEGCHAT_DATA_FILES_SNAPSHOT_H

#include <stddef.h>

/* Installs a handler for SIGIO. Until then every file is read whole; afterwards only the main
 * thread may take or drop a copy. */
void snapshot_allow_leases(void);
/* The file must be open for reading alone. NULL if it fails. */
void *snapshot_take(int file, size_t size);
void snapshot_drop(void *bytes, size_t size);

#endif
