/* Syncs files to disk on other threads, so that the caller's loop need not wait for the disk. */
#ifndef MEGCHAT_DATA_FILES_FLUSHER_H
#define MEGCHAT_DATA_FILES_FLUSHER_H

#include "data/files/disk.h"

/* One sync. It must stay where it is, and its file open, until it is over. */
struct flush {
    struct disk *disk;
    int file;
    /* The file's name is to be made durable too. */
    bool is_new;
    /* Once it is over: errno, or 0. */
    int failure;
    /* These are the flusher's. */
    bool is_over;
    struct flush *next;
};

struct flusher;

/* `ring` is called, on any thread, to ask for a look at the flushes soon. With no threads, as in a
 * simulation, a flush is done when it is first looked at. */
struct flusher *flusher_new(uint32_t most_threads, void (*ring)(void *context), void *context);
/* No flush may be under way. */
void flusher_free(struct flusher *flusher);
void flusher_start(struct flusher *flusher, struct flush *flush);
bool flusher_is_over(struct flusher *flusher, struct flush *flush);
void flusher_await(struct flusher *flusher, struct flush *flush);
/* Does a flush on this thread. */
void flush_now(struct flush *flush);

#endif
