#include "data/files/blob.h"

#include "src/base/hash.h"
#include "src/base/text.h"
#include "src/system/files.h"

#include <errno.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define WHOLE_ENDING ".data"
#define PART_ENDING ".part"
#define TEMPORARY_PREFIX "new-file-"

/* A crash can spoil only what came after the last sync, and no sync has much to do. */
enum { CHUNKS_PER_SYNC = 128 };
enum { CHUNKS_PER_CHECK = 16, STAMP_LIMIT = 999999999 };

struct blob_name {
    char text[64];
};

static struct blob_name name_of(const struct event_id *event, const char *ending)
{
    struct blob_name name;
    snprintf(name.text, sizeof name.text, "file-%s%s", id_text('\0', event->bytes).text, ending);
    return name;
}

static uint64_t size_of(struct disk *disk, const char *name)
{
    const int file = disk->open(disk, name, false);
    if (file < 0)
        return 0;
    const int64_t size = disk->size(disk, file);
    disk->close(disk, file);
    return size < 0 ? 0 : (uint64_t)size;
}

static bool read_range(struct disk *disk, const char *name, struct byte_range range,
                       struct buffer *out, struct error *error)
{
    const int file = disk->open(disk, name, false);
    if (file < 0)
        return DISK_FAIL(error, disk, "read", name);
    const size_t start = out->length;
    errno = SYSTEM_NO_DATA;
    bool ok = disk->read(disk, file, range.offset, buffer_extend(out, range.length),
                         range.length) == (int64_t)range.length;
    if (!ok) {
        ok = DISK_FAIL(error, disk, "read", name);
        buffer_truncate(out, start);
    }
    disk->close(disk, file);
    return ok;
}

static bool write_at(struct disk *disk, const char *name, uint64_t offset, struct span bytes,
                     bool syncs, struct error *error)
{
    const int file = disk->open(disk, name, offset == 0);
    if (file < 0)
        return DISK_FAIL(error, disk, "write", name);
    bool ok = disk->write(disk, file, offset, bytes);
    if (ok && syncs)
        ok = disk->sync(disk, file);
    if (!ok)
        ok = DISK_FAIL(error, disk, "write", name);
    disk->close(disk, file);
    return ok;
}

bool blob_is_whole(const struct blob *blob)
{
    return size_of(blob->disk, name_of(&blob->event, WHOLE_ENDING).text) ==
           file_stored_size(&blob->label);
}

static uint32_t stamp_of(const struct file_label *label)
{
    uint32_t number;
    memcpy(&number, label->hash, sizeof number);
    return 1 + number % STAMP_LIMIT;
}

static void mark_as_checked(struct disk *disk, const struct event_id *event,
                            const struct file_label *label)
{
    const int file = disk->open(disk, name_of(event, WHOLE_ENDING).text, false);
    if (file < 0)
        return;
    disk->set_stamp(disk, file, stamp_of(label));
    disk->close(disk, file);
}

bool blob_is_untouched(const struct blob *blob)
{
    struct disk *disk = blob->disk;
    const int file = disk->open_to_read(disk, name_of(&blob->event, WHOLE_ENDING).text);
    if (file < 0)
        return false;
    const bool is_untouched = disk->size(disk, file) == (int64_t)file_stored_size(&blob->label) &&
                              disk->has_stamp(disk, file, stamp_of(&blob->label));
    disk->close(disk, file);
    return is_untouched;
}

bool blob_read(const struct blob *blob, struct byte_range range, struct buffer *out,
               struct error *error)
{
    return read_range(blob->disk, name_of(&blob->event, WHOLE_ENDING).text, range, out, error);
}

void blob_remove(struct disk *disk, const struct event_id *event)
{
    disk->remove(disk, name_of(event, PART_ENDING).text);
    disk->remove(disk, name_of(event, WHOLE_ENDING).text);
}

void blob_add_names(const struct event_id *event, string_list *names)
{
    VEC_PUSH(*names, copy_string(name_of(event, PART_ENDING).text));
    VEC_PUSH(*names, copy_string(name_of(event, WHOLE_ENDING).text));
}

static struct byte_range chunk_range(const struct file_label *label, uint32_t chunk)
{
    return (struct byte_range){(uint64_t)chunk * SEALED_CHUNK_BYTES,
                               file_sealed_chunk_size(label, chunk)};
}

static bool has_hash(struct span bytes, const void *expected)
{
    uint8_t hash[KEY_BYTES];
    hash_bytes(hash, bytes.bytes, bytes.length);
    return memcmp(hash, expected, KEY_BYTES) == 0;
}

static bool matches(const struct blob *blob, struct byte_range range, const void *hash,
                    struct buffer *bytes)
{
    struct error why_not;
    buffer_truncate(bytes, 0);
    return blob_read(blob, range, bytes, &why_not) && has_hash(buffer_span(bytes), hash);
}

enum blob_result blob_check(const struct blob *blob, struct blob_check *check)
{
    const struct file_label *label = &blob->label;
    const uint32_t count = file_chunk_count(label),
                   end = MIN(count, check->chunk + CHUNKS_PER_CHECK);
    const struct byte_range list = {file_list_offset(label), (uint64_t)count * KEY_BYTES};
    struct buffer bytes = {0};
    bool ok = check->chunk > 0 || matches(blob, list, label->hash, &check->list);
    for (; ok && check->chunk < end; check->chunk++)
        ok = matches(blob, chunk_range(label, check->chunk),
                     check->list.bytes + (size_t)check->chunk * KEY_BYTES, &bytes);
    buffer_free(&bytes);
    if (!ok) {
        blob_remove(blob->disk, &blob->event);
        return BLOB_FALSE;
    }
    if (end < count)
        return BLOB_GOES_ON;
    mark_as_checked(blob->disk, &blob->event, label);
    return BLOB_WHOLE;
}

static bool explain_bad_chunk(const struct blob *blob, uint32_t chunk, struct span sealed,
                              struct error *error)
{
    struct buffer hash = {0};
    const struct byte_range entry = {file_list_offset(&blob->label) + (uint64_t)chunk * KEY_BYTES,
                                     KEY_BYTES};
    const bool is_as_sent = blob_read(blob, entry, &hash, error) && has_hash(sealed, hash.bytes);
    buffer_free(&hash);
    if (is_as_sent)
        return FAIL(error, "the file cannot be decrypted: its sender gave the wrong key");
    blob_remove(blob->disk, &blob->event);
    return FAIL(
        error,
        "the copy of the file on this device was damaged, and is removed: try again to fetch it");
}

bool blob_open_chunk(const struct blob *blob, const struct file_key *key, uint32_t chunk,
                     struct buffer *out, struct error *error)
{
    struct buffer sealed = {0};
    bool ok = blob_read(blob, chunk_range(&blob->label, chunk), &sealed, error);
    if (ok && !file_open_chunk(key, chunk, buffer_span(&sealed), out))
        ok = explain_bad_chunk(blob, chunk, buffer_span(&sealed), error);
    buffer_free(&sealed);
    return ok;
}

struct blob_writer {
    struct blob blob;
    struct buffer list;
    /* The chunks before this one are on disk, and `partial` is a start of it. */
    uint32_t chunk;
    struct buffer partial;
};

struct blob_writer *blob_writer_new(const struct blob *blob)
{
    struct blob_writer *writer = NEW(struct blob_writer);
    writer->blob = *blob;
    return writer;
}

void blob_writer_free(struct blob_writer *writer)
{
    if (!writer)
        return;
    buffer_free(&writer->list);
    buffer_free(&writer->partial);
    free(writer);
}

static bool has_list(const struct blob_writer *writer)
{
    return writer->list.length == (size_t)file_chunk_count(&writer->blob.label) * KEY_BYTES;
}

uint64_t blob_writer_bytes_done(const struct blob_writer *writer)
{
    return MIN((uint64_t)writer->chunk * SEALED_CHUNK_BYTES + writer->partial.length,
               file_list_offset(&writer->blob.label));
}

struct byte_range blob_writer_wanted(const struct blob_writer *writer)
{
    const struct file_label *label = &writer->blob.label;
    if (has_list(writer))
        return (struct byte_range){blob_writer_bytes_done(writer),
                                   file_list_offset(label) - blob_writer_bytes_done(writer)};
    const uint64_t offset = file_list_offset(label) + writer->list.length;
    return (struct byte_range){offset, file_stored_size(label) - offset};
}

static bool is_next_chunk(const struct blob_writer *writer, struct span bytes)
{
    return has_hash(bytes, writer->list.bytes + (size_t)writer->chunk * KEY_BYTES);
}

/* The last chunk is always fetched, since it ends the work. */
static void resume(struct blob_writer *writer)
{
    const struct blob *blob = &writer->blob;
    const struct blob_name name = name_of(&blob->event, PART_ENDING);
    const uint32_t present = (uint32_t)MIN(size_of(blob->disk, name.text) / SEALED_CHUNK_BYTES,
                                           file_chunk_count(&blob->label) - 1);
    struct buffer bytes = {0};
    struct error why_not;
    for (writer->chunk = present - MIN(present, CHUNKS_PER_SYNC); writer->chunk < present;
         writer->chunk++) {
        buffer_truncate(&bytes, 0);
        if (!read_range(blob->disk, name.text, chunk_range(&blob->label, writer->chunk), &bytes,
                        &why_not) ||
            !is_next_chunk(writer, buffer_span(&bytes)))
            break;
    }
    buffer_free(&bytes);
}

static bool finish(const struct blob_writer *writer, struct error *error)
{
    const struct blob *blob = &writer->blob;
    const struct blob_name part = name_of(&blob->event, PART_ENDING);
    if (!write_at(blob->disk, part.text, file_list_offset(&blob->label), buffer_span(&writer->list),
                  true, error))
        return false;
    if (!disk_rename(blob->disk, part.text, name_of(&blob->event, WHOLE_ENDING).text))
        return DISK_FAIL(error, blob->disk, "write", part.text);
    mark_as_checked(blob->disk, &blob->event, &blob->label);
    return true;
}

static enum blob_result store_chunk(struct blob_writer *writer, struct span bytes,
                                    struct error *error)
{
    const struct blob *blob = &writer->blob;
    if (!is_next_chunk(writer, bytes))
        return BLOB_FALSE;
    const uint64_t offset = chunk_range(&blob->label, writer->chunk++).offset;
    const bool is_last = writer->chunk == file_chunk_count(&blob->label);
    bool ok = write_at(blob->disk, name_of(&blob->event, PART_ENDING).text, offset, bytes,
                       writer->chunk % CHUNKS_PER_SYNC == 0, error);
    if (ok && is_last)
        ok = finish(writer, error);
    if (ok)
        return is_last ? BLOB_WHOLE : BLOB_GOES_ON;
    /* Another process may have finished first. */
    return blob_is_whole(blob) ? BLOB_WHOLE : BLOB_NOT_STORED;
}

enum blob_result blob_writer_add(struct blob_writer *writer, struct span bytes, struct error *error)
{
    if (!has_list(writer)) {
        buffer_add(&writer->list, bytes.bytes, bytes.length);
        if (!has_list(writer))
            return BLOB_GOES_ON;
        if (!has_hash(buffer_span(&writer->list), writer->blob.label.hash))
            return BLOB_FALSE;
        resume(writer);
        return BLOB_GOES_ON;
    }
    enum blob_result result = BLOB_GOES_ON;
    while (bytes.length > 0 && result == BLOB_GOES_ON) {
        const size_t size = file_sealed_chunk_size(&writer->blob.label, writer->chunk);
        struct span part = {bytes.bytes, MIN(bytes.length, size - writer->partial.length)};
        bytes = (struct span){bytes.bytes + part.length, bytes.length - part.length};
        if (part.length < size) {
            buffer_add(&writer->partial, part.bytes, part.length);
            part = buffer_span(&writer->partial);
        }
        if (part.length < size)
            break;
        result = store_chunk(writer, part, error);
        buffer_truncate(&writer->partial, 0);
    }
    return result;
}

/* A temporary file is named after its process, so one that a crash has left can be told. */
static void remove_abandoned(struct disk *disk)
{
    string_list names = {0};
    disk->list(disk, &names);
    VEC_EACH (name, names) {
        if (!text_starts_with(*name, TEMPORARY_PREFIX))
            continue;
        const long process = strtol(*name + strlen(TEMPORARY_PREFIX), NULL, 10);
        if (process > 0 && kill((pid_t)process, 0) != 0 && errno == ESRCH)
            disk->remove(disk, *name);
    }
    string_list_free(&names);
}

struct blob_maker blob_maker_new(struct disk *disk)
{
    struct blob_maker maker = {.disk = disk};
    remove_abandoned(disk);
    snprintf(maker.temporary, sizeof maker.temporary, TEMPORARY_PREFIX "%d-%u", (int)getpid(),
             randombytes_random());
    randombytes_buf(&maker.key, sizeof maker.key);
    return maker;
}

bool blob_maker_add(struct blob_maker *maker, struct span chunk, struct error *error)
{
    const uint32_t number = (uint32_t)(maker->list.length / KEY_BYTES);
    const bool is_last = chunk.length < CHUNK_BYTES;
    maker->label.size += chunk.length;
    if (maker->label.size > MAX_FILE_BYTES)
        return FAIL(error, "a file may have %d MiB, and this has more", MAX_FILE_MIB);
    buffer_truncate(&maker->sealed, 0);
    file_seal_chunk(&maker->key, number, chunk, &maker->sealed);
    hash_bytes((uint8_t *)buffer_extend(&maker->list, KEY_BYTES), maker->sealed.bytes,
               maker->sealed.length);
    if (is_last) {
        hash_bytes(maker->label.hash, maker->list.bytes, maker->list.length);
        buffer_add(&maker->sealed, maker->list.bytes, maker->list.length);
    }
    return write_at(maker->disk, maker->temporary, (uint64_t)number * SEALED_CHUNK_BYTES,
                    buffer_span(&maker->sealed), is_last || (number + 1) % CHUNKS_PER_SYNC == 0,
                    error);
}

bool blob_maker_place(struct blob_maker *maker, const struct event_id *event, struct error *error)
{
    if (!disk_rename(maker->disk, maker->temporary, name_of(event, WHOLE_ENDING).text))
        return DISK_FAIL(error, maker->disk, "write", maker->temporary);
    mark_as_checked(maker->disk, event, &maker->label);
    return true;
}

void blob_maker_free(struct blob_maker *maker)
{
    if (maker->disk)
        maker->disk->remove(maker->disk, maker->temporary);
    buffer_free(&maker->list);
    buffer_free(&maker->sealed);
    sodium_memzero(maker, sizeof *maker);
}
