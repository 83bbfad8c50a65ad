/* An append-only file of lines that several processes share. Reading by offset, and the
 * functions for tickets, need no lock. All others do. */
#ifndef MEGCHAT_DATA_FILES_LOG_H
#define MEGCHAT_DATA_FILES_LOG_H

#include "data/files/durability.h"

struct log;

/* The logs that have their file open, least recently used first. Past MAX_OPEN_LOGS, one closes its
 * file until it is next needed. Zeroed, it is empty; once its logs are freed, it holds no memory.
 */
struct log_pool {
    VEC(struct log *) open;
    struct sync_group syncs;
};

/* Borrows the disk and the pool. */
struct log *log_new(struct disk *disk, struct log_pool *pool, const char *name);
/* Removes the file if it is empty. */
void log_free(struct log *log);

bool log_is_read_only(const struct log *log);
/* Makes the file if need be. Sets `*replaced` if it is another file than at the last lock, or has
 * lost lines that could not be synced. */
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
void log_drop_held(struct log *log);
/* Writes the held bytes, and if this process has changed the file since the lock, syncs it. If that
 * fails, the lines that are not on disk are dropped. */
bool log_commit(struct log *log, struct error *error);
/* The same, but the sync is left to the pool's flusher, if it has one and the disk works. */
bool log_commit_later(struct log *log, struct error *error);
/* Puts what is committed on disk, whoever wrote it. */
bool log_sync(struct log *log, struct error *error);
/* Changes committed bytes. They are on disk after the next commit. */
bool log_overwrite(struct log *log, uint64_t offset, struct span bytes, struct error *error);
bool log_truncate(struct log *log, uint64_t size, struct error *error);

/* A ticket stands for the file as it is now, which it has synced. It is 0 if that is on disk. */
uint64_t log_ticket(struct log *log);
enum ticket_state { TICKET_WAITS, TICKET_ON_DISK, TICKET_LOST };
enum ticket_state log_ticket_state(const struct log *log, uint64_t ticket);
/* Whether a sync has failed, so that the next lock will drop lines. Then it fills the error. */
bool log_has_lost_lines(const struct log *log, struct error *error);
/* Whether a sync was asked for and is not over; and whether overwritten bytes may not be on disk.
 */
bool log_owes_sync(const struct log *log);
bool log_owes_overwrite(const struct log *log);

#endif
