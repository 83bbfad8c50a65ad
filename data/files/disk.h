/* A folder of files, behind an interface so that a simulation can supply one that crashes.
 * The operations follow POSIX: a failure leaves its cause in errno. */
#ifndef MEGCHAT_DATA_FILES_DISK_H
#define MEGCHAT_DATA_FILES_DISK_H

#include "src/base/buffer.h"

struct disk {
    /* Returns a handle, or -1. A new file is private. */
    int (*open)(struct disk *disk, const char *name, bool create);
    /* The same for a file that is only to be read, or mapped. */
    int (*open_to_read)(struct disk *disk, const char *name);
    void (*close)(struct disk *disk, int file);
    int64_t (*size)(struct disk *disk, int file);
    /* Returns the bytes read, fewer only at the end of the file, or -1. */
    int64_t (*read)(struct disk *disk, int file, uint64_t offset, void *bytes, size_t length);
    bool (*write)(struct disk *disk, int file, uint64_t offset, struct span bytes);
    bool (*truncate)(struct disk *disk, int file, uint64_t size);
    /* These two are safe on any thread. New files and renames are durable after the second. */
    bool (*sync)(struct disk *disk, int file);
    bool (*sync_names)(struct disk *disk);
    /* Takes or drops a lock that other processes respect. */
    bool (*lock)(struct disk *disk, int file, bool locked);
    /* Whether the name still leads to this open file. */
    bool (*is_named)(struct disk *disk, int file, const char *name);
    /* Differs between two files that exist at one time. */
    uint64_t (*identity)(struct disk *disk, int file);
    bool (*rename)(struct disk *disk, const char *from, const char *to);
    void (*remove)(struct disk *disk, const char *name);
    bool (*list)(struct disk *disk, string_list *names);
    /* A private, writable copy that outlasts the handle and any change to the file, or NULL. */
    void *(*map)(struct disk *disk, int file, size_t size);
    void (*unmap)(struct disk *disk, void *mapping, size_t size);
    /* A stamp below 10^9 that any later write to the file destroys. */
    void (*set_stamp)(struct disk *disk, int file, uint32_t stamp);
    bool (*has_stamp)(struct disk *disk, int file, uint32_t stamp);
    /* Runs the work on a copy of this process's memory, and need not wait for it. The work may use
     * this disk, but no file that is open now. */
    void (*work_aside)(struct disk *disk, void (*work)(void *context), void *context);
    /* For messages. */
    const char *path;
    /* Every write fails, so none is tried that can be done without. */
    bool is_read_only;
    /* In a locked home, the 32 bytes that whole files are sealed with; else NULL. */
    const uint8_t *key;
    /* Whether no name leads to this open file any more. It may be NULL. */
    bool (*is_nameless)(struct disk *disk, int file);
};

#define DISK_FAIL(error, disk, verb, name)                                                         \
    FAIL_ERRNO(error, "cannot %s %s/%s", verb, (disk)->path, name)

/* A missing file reads as empty, and leaves ENOENT in errno. A sealed one is opened, or if it is
 * damaged, read as it is. */
bool disk_read_all(struct disk *disk, const char *name, struct buffer *out, struct error *error);

/* Renames a file durably. */
bool disk_rename(struct disk *disk, const char *from, const char *to);

/* Writes a file anew, so that a crash leaves the old one or the new. A second writer of one name
 * waits for the first. */
struct replacement {
    struct disk *disk;
    const char *name;
    char temporary[96];
    int file;
    bool ok;
    /* Its reader can tell a torn file and do without it, so nothing waits for the disk. */
    bool is_expendable;
};

struct replacement replacement_begin(struct disk *disk, const char *name);
void replacement_write(struct replacement *replacement, uint64_t offset, struct span bytes);
/* The whole file, which is sealed if the disk has a key. */
void replacement_write_all(struct replacement *replacement, struct span bytes);
bool replacement_finish(struct replacement *replacement, struct error *error);
/* In place of replacement_finish: the old file stays. */
void replacement_cancel(struct replacement *replacement);
/* Removes what an interrupted replacement has left. */
void replacement_discard(struct disk *disk, const char *name);
bool disk_replace(struct disk *disk, const char *name, struct span bytes, struct error *error);
/* The same, and it overwrites the old file. */
bool disk_replace_secret(struct disk *disk, const char *name, struct span bytes,
                         struct error *error);
/* Writes the file anew, sealed or in the clear, unless it is so. The disk must have a key. */
bool disk_convert(struct disk *disk, const char *name, bool seals, struct error *error);
/* Overwrites the file, and removes it. A file system may keep the old bytes even so. */
void disk_shred(struct disk *disk, const char *name);

#endif
