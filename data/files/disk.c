#include "data/files/disk.h"

#include "src/base/limits.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#define SEAL_MARK "megchat sealed 1\n"

enum {
    MARK_BYTES = sizeof SEAL_MARK - 1,
    HEAD_BYTES = MARK_BYTES + crypto_secretbox_NONCEBYTES,
    SEAL_BYTES = HEAD_BYTES + crypto_secretbox_MACBYTES
};

static bool is_sealed(const struct buffer *text)
{
    return text->length >= MARK_BYTES && memcmp(text->bytes, SEAL_MARK, MARK_BYTES) == 0;
}

static void unseal(struct buffer *text, const uint8_t *key)
{
    struct buffer plain = {0};
    const uint8_t *bytes = (const uint8_t *)text->bytes;
    if (text->length < SEAL_BYTES ||
        crypto_secretbox_open_easy((uint8_t *)buffer_extend(&plain, text->length - SEAL_BYTES),
                                   bytes + HEAD_BYTES, text->length - HEAD_BYTES,
                                   bytes + MARK_BYTES, key) != 0) {
        buffer_free(&plain);
        return;
    }
    buffer_free(text);
    *text = plain;
}

static bool read_small_file(struct disk *disk, int file, struct buffer *out)
{
    const int64_t size = disk->size(disk, file);
    errno = EFBIG;
    if (size < 0 || size > (int64_t)2 * MAX_SMALL_FILE_BYTES)
        return false;
    return disk->read(disk, file, 0, buffer_extend(out, (size_t)size), (size_t)size) == size;
}

static bool read_as_it_is(struct disk *disk, const char *name, struct buffer *out,
                          struct error *error)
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

bool disk_read_all(struct disk *disk, const char *name, struct buffer *out, struct error *error)
{
    if (!read_as_it_is(disk, name, out, error))
        return false;
    if (is_sealed(out) && !disk->key)
        return FAIL(error, "%s/%s is from a locked home, and this one has no passphrase",
                    disk->path, name);
    if (is_sealed(out))
        unseal(out, disk->key);
    return true;
}

bool disk_rename(struct disk *disk, const char *from, const char *to)
{
    return disk->rename(disk, from, to) && disk->sync_names(disk);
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

void replacement_write_all(struct replacement *replacement, struct span bytes)
{
    if (!replacement->disk->key) {
        replacement_write(replacement, 0, bytes);
        return;
    }
    struct buffer sealed = {0};
    uint8_t *out = (uint8_t *)buffer_extend(&sealed, SEAL_BYTES + bytes.length);
    memcpy(out, SEAL_MARK, MARK_BYTES);
    randombytes_buf(out + MARK_BYTES, crypto_secretbox_NONCEBYTES);
    crypto_secretbox_easy(out + HEAD_BYTES, (const uint8_t *)bytes.bytes, bytes.length,
                          out + MARK_BYTES, replacement->disk->key);
    replacement_write(replacement, 0, buffer_span(&sealed));
    buffer_free(&sealed);
}

static bool put_in_place(const struct replacement *replacement, struct error *error)
{
    struct disk *disk = replacement->disk;
    bool ok = replacement->ok;
    if (ok && replacement->is_expendable)
        ok = disk->rename(disk, replacement->temporary, replacement->name);
    else if (ok)
        ok = disk->sync(disk, replacement->file) &&
             disk_rename(disk, replacement->temporary, replacement->name);
    return ok || DISK_FAIL(error, disk, "write", replacement->name);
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
    replacement_write_all(&replacement, bytes);
    return replacement_finish(&replacement, error);
}

static void overwrite(struct disk *disk, int file)
{
    static const char zeros[16 * KIB];
    const int64_t size = disk->size(disk, file);
    for (int64_t at = 0; at < size; at += (int64_t)sizeof zeros)
        disk->write(disk, file, (uint64_t)at,
                    (struct span){zeros, MIN(sizeof zeros, (size_t)(size - at))});
    disk->sync(disk, file);
}

/* A file with a further name, as in a backup made of hard links, must keep its bytes. */
static void overwrite_if_nameless(struct disk *disk, int file)
{
    if (disk->is_nameless && disk->is_nameless(disk, file))
        overwrite(disk, file);
    disk->close(disk, file);
}

bool disk_replace_secret(struct disk *disk, const char *name, struct span bytes,
                         struct error *error)
{
    const int old = disk->open(disk, name, false);
    const bool ok = disk_replace(disk, name, bytes, error);
    if (old >= 0)
        overwrite_if_nameless(disk, old);
    return ok;
}

bool disk_convert(struct disk *disk, const char *name, bool seals, struct error *error)
{
    struct buffer text = {0};
    bool ok = read_as_it_is(disk, name, &text, error);
    if (ok && !seals && is_sealed(&text)) {
        unseal(&text, disk->key);
        struct replacement file = replacement_begin(disk, name);
        replacement_write(&file, 0, buffer_span(&text));
        ok = replacement_finish(&file, error);
    } else if (ok && seals && !is_sealed(&text)) {
        ok = disk_replace_secret(disk, name, buffer_span(&text), error);
    }
    buffer_wipe(&text);
    return ok;
}

void disk_shred(struct disk *disk, const char *name)
{
    const int file = disk->open(disk, name, false);
    disk->remove(disk, name);
    if (file >= 0)
        overwrite_if_nameless(disk, file);
}
