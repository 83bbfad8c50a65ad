#include "tests/support/memory_disk.h"

#include <errno.h>

static struct memory_disk *own(struct disk *disk)
{
    return CONTAINER_OF(disk, struct memory_disk, disk);
}

static struct memory_file *file_at(struct disk *disk, int file)
{
    return &own(disk)->files.at[file];
}

static bool is_named(struct disk *disk, int file, const char *name)
{
    return file_at(disk, file)->name && strcmp(file_at(disk, file)->name, name) == 0;
}

static int open_file(struct disk *disk, const char *name, bool create)
{
    for (int file = 0; file < (int)own(disk)->files.count; file++)
        if (is_named(disk, file, name))
            return file;
    errno = ENOENT;
    if (!create)
        return -1;
    VEC_PUSH(own(disk)->files, {.name = copy_string(name)});
    return (int)own(disk)->files.count - 1;
}

static int open_to_read(struct disk *disk, const char *name)
{
    return open_file(disk, name, false);
}

static void close_file(struct disk *disk, int file)
{
    (void)disk, (void)file;
}

static int64_t file_size(struct disk *disk, int file)
{
    return (int64_t)file_at(disk, file)->bytes.length;
}

static int64_t read_file(struct disk *disk, int file, uint64_t offset, void *bytes, size_t length)
{
    const struct buffer *from = &file_at(disk, file)->bytes;
    length = offset < from->length ? MIN(length, from->length - offset) : 0;
    if (length > 0)
        memcpy(bytes, from->bytes + offset, length);
    return (int64_t)length;
}

static bool is_off(struct disk *disk)
{
    errno = EIO;
    return own(disk)->syncs_left == 0;
}

static bool truncate_file(struct disk *disk, int file, uint64_t size)
{
    struct buffer *bytes = &file_at(disk, file)->bytes;
    const size_t more = size - MIN(size, bytes->length);
    if (is_off(disk))
        return false;
    memset(buffer_extend(bytes, more), 0, more);
    buffer_truncate(bytes, size);
    file_at(disk, file)->stamp = NONE;
    return true;
}

static bool write_file(struct disk *disk, int file, uint64_t offset, struct span bytes)
{
    const size_t length = own(disk)->fails_writes ? bytes.length / 2 : bytes.length;
    if (!truncate_file(disk, file, MAX(file_at(disk, file)->bytes.length, offset + length)))
        return false;
    if (length > 0)
        memcpy(file_at(disk, file)->bytes.bytes + offset, bytes.bytes, length);
    errno = ENOSPC;
    return length == bytes.length;
}

static bool sync_file(struct disk *disk, int file)
{
    struct memory_file *held = file_at(disk, file);
    own(disk)->syncs_left -= own(disk)->syncs_left != NONE && own(disk)->syncs_left > 0;
    if (is_off(disk) || own(disk)->fails_syncs)
        return false;
    if (own(disk)->can_crash)
        buffer_splice(&held->synced, 0, held->synced.length, buffer_span(&held->bytes));
    return true;
}

static bool sync_names(struct disk *disk)
{
    return !is_off(disk);
}

static bool lock_file(struct disk *disk, int file, bool locked)
{
    (void)disk, (void)file, (void)locked;
    return true;
}

static void remove_file(struct disk *disk, const char *name)
{
    const int file = open_file(disk, name, false);
    if (file < 0 || is_off(disk))
        return;
    free(file_at(disk, file)->name);
    file_at(disk, file)->name = NULL;
}

static uint64_t identity(struct disk *disk, int file)
{
    (void)disk;
    return (uint64_t)file;
}

static bool rename_file(struct disk *disk, const char *from, const char *to)
{
    const int file = open_file(disk, from, false);
    if (file < 0 || is_off(disk))
        return false;
    remove_file(disk, to);
    free(file_at(disk, file)->name);
    file_at(disk, file)->name = copy_string(to);
    return true;
}

static bool list_files(struct disk *disk, string_list *names)
{
    VEC_EACH (file, own(disk)->files)
        if (file->name)
            string_list_add(names, file->name);
    return true;
}

static void *map_file(struct disk *disk, int file, size_t size)
{
    return copy_bytes(file_at(disk, file)->bytes.bytes, size);
}

static void unmap_file(struct disk *disk, void *mapping, size_t size)
{
    (void)disk, (void)size;
    free(mapping);
}

static void set_stamp(struct disk *disk, int file, uint32_t stamp)
{
    file_at(disk, file)->stamp = stamp;
}

static bool has_stamp(struct disk *disk, int file, uint32_t stamp)
{
    return file_at(disk, file)->stamp == stamp;
}

static void work_at_once(struct disk *disk, void (*work)(void *context), void *context)
{
    (void)disk;
    work(context);
}

struct memory_disk *memory_disk_new(void)
{
    struct memory_disk *disk = NEW(struct memory_disk);
    *disk = (struct memory_disk){
        .disk = {open_file,     open_to_read, close_file, file_size, read_file,  write_file,
                 truncate_file, sync_file,    sync_names, lock_file, is_named,   identity,
                 rename_file,   remove_file,  list_files, map_file,  unmap_file, set_stamp,
                 has_stamp,     work_at_once, "memory",   false},
        .syncs_left = NONE};
    return disk;
}

void memory_disk_free(struct memory_disk *disk)
{
    VEC_EACH (file, disk->files) {
        free(file->name);
        buffer_free(&file->bytes);
        buffer_free(&file->synced);
    }
    VEC_FREE(disk->files);
    free(disk);
}

void memory_disk_allow_crashes(struct memory_disk *disk)
{
    disk->can_crash = true;
    for (int file = 0; file < (int)disk->files.count; file++)
        sync_file(&disk->disk, file);
}

void memory_disk_crash(struct memory_disk *disk, struct random *random)
{
    VEC_EACH (file, disk->files) {
        const size_t kept = MIN(file->bytes.length, file->synced.length);
        buffer_splice(&file->bytes, 0, kept, buffer_span(&file->synced));
        buffer_truncate(
            &file->bytes,
            file->synced.length +
                random_below(random, (uint32_t)(file->bytes.length - file->synced.length) + 1));
        file->stamp = NONE;
    }
    disk->syncs_left = NONE;
}

void memory_disk_copy(struct memory_disk *disk, const struct memory_disk *from)
{
    VEC_EACH (file, disk->files)
        if (file->name)
            disk->disk.remove(&disk->disk, file->name);
    VEC_EACH (file, from->files) {
        if (!file->name)
            continue;
        const int copy = disk->disk.open(&disk->disk, file->name, true);
        disk->disk.write(&disk->disk, copy, 0, buffer_span(&file->bytes));
        disk->disk.sync(&disk->disk, copy);
    }
}

struct memory_file *memory_disk_find(struct memory_disk *disk, const char *ending)
{
    VEC_EACH (file, disk->files)
        if (file->name && strlen(file->name) >= strlen(ending) &&
            strcmp(file->name + strlen(file->name) - strlen(ending), ending) == 0)
            return file;
    return NULL;
}
