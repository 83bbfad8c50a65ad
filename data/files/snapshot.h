/* A private copy of a file in memory, which no later change to the file affects. A large file is
 * mapped if the kernel can hold writers back until it is copied, and otherwise read whole. */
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
