/* A disk in memory, which can crash, fill up, and fail to sync. */
#ifndef MEGCHAT_TESTS_SUPPORT_MEMORY_DISK_H
#define MEGCHAT_TESTS_SUPPORT_MEMORY_DISK_H

#include "data/files/disk.h"
#include "src/base/random.h"

struct memory_file {
    char *name;
    struct buffer bytes, synced;
    uint32_t stamp;
};

struct memory_disk {
    struct disk disk;
    /* A handle is an index. A removed file has no name. */
    VEC(struct memory_file) files;
    bool fails_writes, fails_syncs, can_crash;
    /* After this many more syncs the power is off, and nothing reaches the disk. NONE for never. */
    uint32_t syncs_left;
};

struct memory_disk *memory_disk_new(void);
void memory_disk_free(struct memory_disk *disk);
/* From now on each sync copies the file, which a crash needs. */
void memory_disk_allow_crashes(struct memory_disk *disk);
/* Keeps what was synced, and a random part of what was appended after that. */
void memory_disk_crash(struct memory_disk *disk, struct random *random);
/* Makes its files those of the other, as a restored backup does. No file may be open. */
void memory_disk_copy(struct memory_disk *disk, const struct memory_disk *from);
/* The first file whose name ends so, or NULL. */
struct memory_file *memory_disk_find(struct memory_disk *disk, const char *ending);

#endif
