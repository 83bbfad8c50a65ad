/* An append-only file of lines that several processes share. All but log_read need the lock. */
#ifndef MEGCHAT_DATA_FILES_LOG_H
#define MEGCHAT_DATA_FILES_LOG_H

#include "data/files/disk.h"

struct log;

/* The logs that have their file open, least recently used first. Past MAX_OPEN_LOGS, one closes its
 * file until it is next needed. Zeroed, it is empty; once its logs are freed, it holds no memory.
 */
struct log_pool {
    VEC(struct log *) open;
};

/* Borrows the disk and the pool. */
struct log *log_new(struct disk *disk, struct log_pool *pool, const char *name);
/* Removes the file if it is empty. */
void log_free(struct log *log);

bool log_is_read_only(const struct log *log);
/* Makes the file if need be. Sets `*replaced` if it is another file than at the last lock. */
bool log_lock(struct log *log, bool *replaced, struct error *error);
void log_unlock(struct log *log);
/* Counts the lines that await a commit. */
uint64_t log_size(const struct log *log);

struct log_line {
    /* Without the line feed; cut if it is longer than any valid line. */
    struct span text;
    uint64_t offset, end;
    bool terminated;
};

/* Spans last until the next call. `offset` must be below log_size. */
bool log_line_at(struct log *log, uint64_t offset, struct log_line *line, struct error *error);
bool log_read(struct log *log, uint64_t offset, size_t length, struct span *text);

/* Holds bytes for the next commit. */
void log_append(struct log *log, struct span bytes);
/* Returns whether there were any. */
bool log_drop_held(struct log *log);
/* Puts the whole file on disk. If that fails, the held bytes are dropped. */
bool log_commit(struct log *log, struct error *error);
/* Changes committed bytes. They are on disk after the next commit. */
bool log_overwrite(struct log *log, uint64_t offset, struct span bytes, struct error *error);
bool log_truncate(struct log *log, uint64_t size, struct error *error);

#endif
