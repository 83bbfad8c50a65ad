#include "data/files/log.h"

#include "src/base/limits.h"

#include <errno.h>

enum { WINDOW_BYTES = 16 * KIB, LONGEST_LINE = 4 * MAX_LINE_BYTES };

struct log {
    struct disk *disk;
    char *name;
    struct log_pool *pool;
    /* -1 before the first lock, and while the pool has closed it. */
    int file;
    bool was_open, is_locked;
    uint64_t identity, file_size;
    /* What another process wrote counts as a change: it may have died before its sync. */
    struct durability durability;
    /* From this offset on, no other process has written. */
    uint64_t own_from;
    /* Changes, by their numbers: the last before the lock, the last overwrite, and the last one in
     * doubt whose lines are dropped. */
    uint64_t locked_at, overwritten, dropped;
    struct buffer held;
    /* The part of the file that was read last. */
    struct buffer window;
    uint64_t window_offset;
};

struct log *log_new(struct disk *disk, struct log_pool *pool, const char *name)
{
    struct log *log = NEW(struct log);
    *log = (struct log){.disk = disk,
                        .pool = pool,
                        .name = copy_string(name),
                        .file = -1,
                        .durability = {.group = &pool->syncs, .disk = disk}};
    log->durability.name = log->name;
    return log;
}

static void close_file(struct log *log)
{
    durability_settle(&log->durability);
    log->disk->close(log->disk, log->file);
    log->file = -1;
    log->is_locked = false;
    buffer_free(&log->window);
    VEC_DROP(log->pool->open, log);
    if (log->pool->open.count == 0)
        VEC_FREE(log->pool->open);
}

static void note_use(struct log *log)
{
    struct log_pool *pool = log->pool;
    if (pool->open.count > 0 && pool->open.at[pool->open.count - 1] == log)
        return;
    VEC_DROP(pool->open, log);
    VEC_PUSH(pool->open, log);
    for (uint32_t i = 0; pool->open.count > MAX_OPEN_LOGS && pool->open.at[i] != log;)
        if (pool->open.at[i]->is_locked)
            i++;
        else
            close_file(pool->open.at[i]);
}

/* False if the file that it had open is gone. */
static bool open_again(struct log *log)
{
    struct disk *disk = log->disk;
    if (log->file < 0 && log->was_open) {
        log->file = log->durability.file = disk->open(disk, log->name, false);
        if (log->file >= 0 && disk->identity(disk, log->file) != log->identity)
            close_file(log);
    }
    if (log->file >= 0)
        note_use(log);
    return log->file >= 0;
}

/* Another process may have written to the file, or replaced it, since this one last looked. */
static void remove_if_empty(struct log *log)
{
    struct disk *disk = log->disk;
    if (log->file_size > 0 || !open_again(log))
        return;
    if (!disk->lock(disk, log->file, true))
        return;
    if (disk->is_named(disk, log->file, log->name) && disk->size(disk, log->file) == 0)
        disk->remove(disk, log->name);
}

void log_free(struct log *log)
{
    remove_if_empty(log);
    if (log->file >= 0)
        close_file(log);
    buffer_free(&log->held);
    buffer_free(&log->window);
    free(log->name);
    free(log);
}

static void note_change(struct log *log, uint64_t size)
{
    log->file_size = size;
    log->own_from = MIN(log->own_from, size);
    durability_note_change(&log->durability, size);
}

/* After a failed sync the system takes the bytes for written, so a second try would prove nothing.
 * Returns whether it dropped any. */
static bool drop_lost_lines(struct log *log)
{
    const uint64_t kept = MAX(log->own_from, log->durability.synced_size);
    if (log->dropped == log->durability.lost)
        return false;
    log->dropped = log->durability.lost;
    if (kept >= log->file_size || !log->disk->truncate(log->disk, log->file, kept))
        return false;
    note_change(log, kept);
    if (kept == log->durability.synced_size && !log_owes_overwrite(log))
        durability_note_all_synced(&log->durability);
    buffer_free(&log->window);
    return true;
}

bool log_lock(struct log *log, bool *replaced, struct error *error)
{
    struct disk *disk = log->disk;
    bool is_another = false;
    while (true) {
        if (!open_again(log)) {
            log->file = log->durability.file = disk->open(disk, log->name, true);
            log->was_open = log->file >= 0;
            log->identity = log->was_open ? disk->identity(disk, log->file) : 0;
            note_change(log, 0);
            durability_note_all_synced(&log->durability);
            *replaced = is_another = true;
        }
        if (log->file < 0 || !disk->lock(disk, log->file, true))
            return DISK_FAIL(error, disk, "open", log->name);
        if (disk->is_named(disk, log->file, log->name))
            break;
        close_file(log);
        log->was_open = false;
    }
    log->is_locked = true;
    note_use(log);
    const int64_t size = disk->size(disk, log->file);
    if (size < 0) {
        log_unlock(log);
        return DISK_FAIL(error, disk, "read", log->name);
    }
    log->durability.is_new |= is_another && size == 0;
    if ((uint64_t)size != log->file_size) {
        note_change(log, (uint64_t)size);
        log->own_from = log->file_size;
    }
    *replaced |= drop_lost_lines(log);
    log->locked_at = log->durability.changed;
    buffer_free(&log->window);
    return true;
}

bool log_is_read_only(const struct log *log)
{
    return log->disk->is_read_only;
}

void log_unlock(struct log *log)
{
    log->is_locked = false;
    log->disk->lock(log->disk, log->file, false);
}

uint64_t log_size(const struct log *log)
{
    return log->file_size + log->held.length;
}

bool log_read(struct log *log, uint64_t offset, size_t length, struct span *text)
{
    if (offset + length > (offset < log->file_size ? log->file_size : log_size(log)))
        return false;
    if (offset >= log->file_size) {
        *text = (struct span){log->held.bytes + (offset - log->file_size), length};
        return true;
    }
    if (offset < log->window_offset || offset + length > log->window_offset + log->window.length) {
        if (!open_again(log))
            return false;
        /* Read ahead in the direction that the reader is moving. */
        const size_t wanted = MAX(length, WINDOW_BYTES);
        const uint64_t start =
            offset < log->window_offset ? offset - MIN(offset, wanted - length) : offset;
        const size_t size = (size_t)MIN(wanted, log->file_size - start);
        buffer_truncate(&log->window, 0);
        log->window_offset = start;
        if (log->disk->read(log->disk, log->file, start, buffer_extend(&log->window, size), size) !=
            (int64_t)size) {
            buffer_truncate(&log->window, 0);
            return false;
        }
    }
    *text = (struct span){log->window.bytes + (offset - log->window_offset), length};
    return true;
}

bool log_line_at(struct log *log, uint64_t offset, struct log_line *line, struct error *error)
{
    *line = (struct log_line){.offset = offset, .end = offset};
    while (!line->terminated && line->end < log->file_size) {
        struct span part;
        if (!log_read(log, line->end, (size_t)MIN(KIB, log->file_size - line->end), &part))
            return DISK_FAIL(error, log->disk, "read", log->name);
        const char *feed = memchr(part.bytes, '\n', part.length);
        line->terminated = feed != NULL;
        line->end += feed ? (size_t)(feed - part.bytes) + 1 : part.length;
    }
    const size_t length = (size_t)MIN(line->end - offset - line->terminated, LONGEST_LINE);
    if (!log_read(log, offset, length, &line->text))
        return DISK_FAIL(error, log->disk, "read", log->name);
    return true;
}

void log_append(struct log *log, struct span bytes)
{
    buffer_add(&log->held, bytes.bytes, bytes.length);
}

void log_drop_held(struct log *log)
{
    buffer_free(&log->held);
}

static bool write_held(struct log *log, struct error *error)
{
    struct disk *disk = log->disk;
    if (log->held.length == 0)
        return true;
    bool ok = disk->write(disk, log->file, log->file_size, buffer_span(&log->held));
    if (ok) {
        note_change(log, log_size(log));
    } else {
        ok = DISK_FAIL(error, disk, "write", log->name);
        disk->truncate(disk, log->file, log->file_size);
    }
    buffer_free(&log->held);
    return ok;
}

bool log_sync(struct log *log, struct error *error)
{
    if (durability_sync(&log->durability))
        return true;
    const bool ok = DISK_FAIL(error, log->disk, "write", log->name);
    drop_lost_lines(log);
    return ok;
}

bool log_commit(struct log *log, struct error *error)
{
    if (!write_held(log, error))
        return false;
    return log->durability.changed == log->locked_at || log_sync(log, error);
}

bool log_commit_later(struct log *log, struct error *error)
{
    if (!log->pool->syncs.flusher || log->durability.failure)
        return log_commit(log, error);
    if (!write_held(log, error))
        return false;
    if (log->durability.changed != log->locked_at)
        durability_request(&log->durability);
    return true;
}

bool log_overwrite(struct log *log, uint64_t offset, struct span bytes, struct error *error)
{
    note_change(log, log->file_size);
    log->overwritten = log->durability.changed;
    bool ok = log->disk->write(log->disk, log->file, offset, bytes);
    if (!ok)
        ok = DISK_FAIL(error, log->disk, "write", log->name);
    buffer_free(&log->window);
    return ok;
}

bool log_truncate(struct log *log, uint64_t size, struct error *error)
{
    if (!log->disk->truncate(log->disk, log->file, size))
        return DISK_FAIL(error, log->disk, "write", log->name);
    note_change(log, size);
    buffer_free(&log->window);
    return true;
}

uint64_t log_ticket(struct log *log)
{
    if (log->durability.synced == log->durability.changed)
        return 0;
    if (log->dropped != log->durability.lost)
        return log->durability.lost;
    /* A file that is gone has nothing left to sync. */
    if (!open_again(log))
        return 0;
    durability_request(&log->durability);
    return log->durability.changed;
}

enum ticket_state log_ticket_state(const struct log *log, uint64_t ticket)
{
    if (ticket > 0 && ticket <= log->durability.lost)
        return TICKET_LOST;
    return ticket <= log->durability.synced ? TICKET_ON_DISK : TICKET_WAITS;
}

bool log_has_lost_lines(const struct log *log, struct error *error)
{
    if (log->dropped == log->durability.lost)
        return false;
    errno = log->durability.failure;
    return !DISK_FAIL(error, log->disk, "write", log->name);
}

bool log_owes_sync(const struct log *log)
{
    return log->durability.wanted > log->durability.synced;
}

bool log_owes_overwrite(const struct log *log)
{
    return log->overwritten > log->durability.synced;
}
