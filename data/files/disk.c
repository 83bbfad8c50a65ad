#include "data/files/disk.h"

#include "src/base/limits.h"

#include <errno.h>
#include <stdio.h>

static bool read_small_file(struct disk *disk, int file, struct buffer *out)
{
    const int64_t size = disk->size(disk, file);
    errno = EFBIG;
    if (size < 0 || size > (int64_t)2 * MAX_SMALL_FILE_BYTES)
        return false;
    return disk->read(disk, file, 0, buffer_extend(out, (size_t)size), (size_t)size) == size;
}

bool disk_read_all(struct disk *disk, const char *name, struct buffer *out, struct error *error)
{
    const int file = disk->open(disk, name, false);
    if (file < 0 && errno == ENOENT)
        return true;
    if (file < 0)
        return DISK_FAIL(error, disk, "read", name);
    bool ok = read_small_file(disk, file, out);
    if (!ok)
        ok = DISK_FAIL(error, disk, "read", name);
    disk->close(disk, file);
    return ok;
}

static struct replacement replacement_of(struct disk *disk, const char *name)
{
    struct replacement replacement = {.disk = disk, .name = name};
    snprintf(replacement.temporary, sizeof replacement.temporary, "%s.new", name);
    return replacement;
}

void replacement_discard(struct disk *disk, const char *name)
{
    disk->remove(disk, replacement_of(disk, name).temporary);
}

struct replacement replacement_begin(struct disk *disk, const char *name)
{
    struct replacement replacement = replacement_of(disk, name);
    while ((replacement.file = disk->open(disk, replacement.temporary, true)) >= 0) {
        if (!disk->lock(disk, replacement.file, true) ||
            disk->is_named(disk, replacement.file, replacement.temporary))
            break;
        disk->close(disk, replacement.file);
    }
    replacement.ok = replacement.file >= 0 && disk->truncate(disk, replacement.file, 0);
    return replacement;
}

void replacement_write(struct replacement *replacement, uint64_t offset, struct span bytes)
{
    struct disk *disk = replacement->disk;
    if (replacement->ok)
        replacement->ok = disk->write(disk, replacement->file, offset, bytes);
}

static bool put_in_place(const struct replacement *replacement, struct error *error)
{
    struct disk *disk = replacement->disk;
    if (!replacement->ok)
        return DISK_FAIL(error, disk, "write", replacement->name);
    if (!disk->sync(disk, replacement->file))
        return DISK_FAIL(error, disk, "write", replacement->name);
    if (!disk->rename(disk, replacement->temporary, replacement->name))
        return DISK_FAIL(error, disk, "write", replacement->name);
    return true;
}

/* While the lock is held, the name is not yet the next writer's. */
void replacement_cancel(struct replacement *replacement)
{
    struct disk *disk = replacement->disk;
    disk->remove(disk, replacement->temporary);
    if (replacement->file >= 0)
        disk->close(disk, replacement->file);
}

bool replacement_finish(struct replacement *replacement, struct error *error)
{
    const bool ok = put_in_place(replacement, error);
    if (ok)
        replacement->disk->close(replacement->disk, replacement->file);
    else
        replacement_cancel(replacement);
    return ok;
}

bool disk_replace(struct disk *disk, const char *name, struct span bytes, struct error *error)
{
    struct replacement replacement = replacement_begin(disk, name);
    replacement_write(&replacement, 0, bytes);
    return replacement_finish(&replacement, error);
}
