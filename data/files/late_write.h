/* Replaces a small file as disk_replace does, but leaves the wait for the disk to another thread.
 */
#ifndef MEGCHAT_DATA_FILES_LATE_WRITE_H
#define MEGCHAT_DATA_FILES_LATE_WRITE_H

#include "data/files/disk.h"

struct late_write;

/* Borrows the disk. NULL if it has failed already, as on a full disk. */
struct late_write *late_write_start(struct disk *disk, const char *name, struct span bytes,
                                    struct error *error);
/* Waits for it, frees it, and sets it to NULL, which it may be already. It logs a failure. */
void late_write_finish(struct late_write **write);

#endif
