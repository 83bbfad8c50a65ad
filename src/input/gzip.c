#include "src/input/gzip.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>
#include <zlib.h>

#include "src/base/limits.h"
#include "src/system/descriptors.h"

enum { PACKED_BYTES = 64 * KIB, GZIP_WINDOW = 16 + MAX_WBITS, FIRST_GZIP_BYTE = 0x1f };

/* Of the header before a file in a zip archive: its length, and where its fields are. */
enum {
    ZIP_HEADER_BYTES = 30,
    ZIP_FLAGS = 6,
    ZIP_METHOD = 8,
    ZIP_CRC = 14,
    ZIP_SIZE = 18,
    ZIP_NAME_LENGTH = 26,
    ZIP_EXTRA_LENGTH = 28,
};
enum { ZIP_IS_ENCRYPTED = 1, ZIP_HAS_TRAILER = 8, ZIP_STORED = 0, LONGEST_ZIP_TRAILER = 24 };

struct zip {
    enum { ZIP_AT_HEADER, ZIP_IN_FILE, ZIP_IS_OVER } stage;
    uint8_t header[ZIP_HEADER_BYTES];
    /* What is left of a file that is stored as it is. */
    uint32_t stored;
    uLong crc;
};

struct gzip {
    int fd;
    z_stream stream;
    bool is_between_members, is_zip;
    struct zip zip;
    uint8_t packed[PACKED_BYTES];
};

struct gzip *gzip_new(int fd, struct span start)
{
    struct gzip *gzip = NEW(struct gzip);
    gzip->fd = fd;
    memcpy(gzip->packed, start.bytes, MIN(start.length, sizeof gzip->packed));
    gzip->stream = (z_stream){.next_in = gzip->packed,
                              .avail_in = (uInt)MIN(start.length, sizeof gzip->packed)};
    gzip->is_zip = *start.bytes == *ZIP_MARK;
    if (inflateInit2(&gzip->stream, gzip->is_zip ? -MAX_WBITS : GZIP_WINDOW) != Z_OK)
        abort();
    return gzip;
}

void gzip_free(struct gzip *gzip)
{
    if (gzip)
        inflateEnd(&gzip->stream);
    free(gzip);
}

/* As gzip_read. */
static ssize_t refill(struct gzip *gzip, struct error *error)
{
    const ssize_t got = SYSTEM_RETRY(read(gzip->fd, gzip->packed, sizeof gzip->packed));
    gzip->stream.next_in = gzip->packed;
    gzip->stream.avail_in = (uInt)MAX(got, 0);
    if (got < 0)
        error_set(error, "%s", strerror(errno));
    if (got != 0 || gzip->is_between_members)
        return got;
    error_set(error, "its %s data is cut short", gzip->is_zip ? "zip" : "gzip");
    return -1;
}

/* Tapes and dd fill the last block with zeros. */
static bool skip_padding(struct gzip *gzip, struct error *error)
{
    z_stream *stream = &gzip->stream;
    if (!gzip->is_between_members)
        return true;
    while (stream->avail_in > 0 && *stream->next_in == 0) {
        stream->next_in++;
        stream->avail_in--;
    }
    if (stream->avail_in > 0 && *stream->next_in != FIRST_GZIP_BYTE)
        return FAIL(error, "something else follows its gzip data: unpack it with gzip -d");
    return true;
}

/* Without `bytes`, it skips them. */
static bool take(struct gzip *gzip, uint8_t *bytes, size_t length, struct error *error)
{
    z_stream *stream = &gzip->stream;
    for (size_t done = 0; done < length;) {
        if (stream->avail_in == 0 && refill(gzip, error) <= 0)
            return false;
        const uInt part = (uInt)MIN(length - done, stream->avail_in);
        if (bytes)
            memcpy(bytes + done, stream->next_in, part);
        stream->next_in += part;
        stream->avail_in -= part;
        done += part;
    }
    return true;
}

static uint32_t little_endian(const uint8_t *bytes, size_t length)
{
    uint32_t number = 0;
    while (length-- > 0)
        number = number << 8 | bytes[length];
    return number;
}

static bool begin_zip(struct gzip *gzip, struct error *error)
{
    const uint8_t *header = gzip->zip.header;
    if (!take(gzip, gzip->zip.header, ZIP_HEADER_BYTES, error))
        return false;
    const uint32_t method = little_endian(header + ZIP_METHOD, 2);
    gzip->zip.stored = little_endian(header + ZIP_SIZE, 4);
    gzip->zip.stage = ZIP_IN_FILE;
    if (header[ZIP_FLAGS] & ZIP_IS_ENCRYPTED || (method != Z_DEFLATED && method != ZIP_STORED) ||
        (method == ZIP_STORED &&
         (header[ZIP_FLAGS] & ZIP_HAS_TRAILER || gzip->zip.stored == UINT32_MAX)))
        return FAIL(
            error,
            "it is a zip archive that is encrypted, or packed in a rare way: unpack it first");
    return take(gzip, NULL,
                (size_t)little_endian(header + ZIP_NAME_LENGTH, 2) +
                    little_endian(header + ZIP_EXTRA_LENGTH, 2),
                error);
}

/* After the file come perhaps its checksum and sizes, and then the next file or the directory. */
static bool end_zip(struct gzip *gzip, struct error *error)
{
    uint8_t next[LONGEST_ZIP_TRAILER + sizeof ZIP_MARK - 1];
    const uint8_t *crc = gzip->zip.header + ZIP_CRC;
    const bool has_trailer = gzip->zip.header[ZIP_FLAGS] & ZIP_HAS_TRAILER;
    gzip->zip.stage = ZIP_IS_OVER;
    if (!take(gzip, next, sizeof next, error))
        return false;
    if (has_trailer)
        crc = memcmp(next, "PK\x07\x08", 4) == 0 ? next + 4 : next;
    if (little_endian(crc, 4) != gzip->zip.crc)
        return FAIL(error, "its zip data is damaged");
    if (memmem(next, sizeof next, ZIP_MARK, strlen(ZIP_MARK)))
        return FAIL(error, "it is a zip archive of several files: unpack it first");
    return true;
}

/* Gives as much as is at hand, which may be nothing. */
static bool unpack_zip(struct gzip *gzip, bool *has_ended, struct error *error)
{
    z_stream *stream = &gzip->stream;
    if (gzip->zip.header[ZIP_METHOD] == ZIP_STORED) {
        const uInt length = MIN(stream->avail_out, gzip->zip.stored);
        stream->avail_out -= length;
        gzip->zip.stored -= length;
        *has_ended = gzip->zip.stored == 0;
        return take(gzip, stream->next_out, length, error);
    }
    const int result = inflate(stream, Z_NO_FLUSH);
    *has_ended = result == Z_STREAM_END;
    if (result == Z_BUF_ERROR)
        return refill(gzip, error) > 0;
    if (result != Z_OK && result != Z_STREAM_END)
        return FAIL(error, "its zip data is damaged");
    return true;
}

static ssize_t read_zip(struct gzip *gzip, const char *bytes, size_t most, struct error *error)
{
    size_t got = 0;
    if (gzip->zip.stage == ZIP_AT_HEADER && !begin_zip(gzip, error))
        return -1;
    while (got == 0 && gzip->zip.stage == ZIP_IN_FILE) {
        bool has_ended;
        if (!unpack_zip(gzip, &has_ended, error))
            return -1;
        got = most - gzip->stream.avail_out;
        gzip->zip.crc = crc32(gzip->zip.crc, (const Bytef *)bytes, (uInt)got);
        if (has_ended && !end_zip(gzip, error))
            return -1;
    }
    return (ssize_t)got;
}

ssize_t gzip_read(struct gzip *gzip, char *bytes, size_t most, struct error *error)
{
    z_stream *stream = &gzip->stream;
    stream->next_out = (Bytef *)bytes;
    stream->avail_out = (uInt)most;
    if (gzip->is_zip)
        return read_zip(gzip, bytes, most, error);
    while (stream->avail_out == most) {
        if (!skip_padding(gzip, error))
            return -1;
        const int result = inflate(stream, Z_NO_FLUSH);
        if (result == Z_STREAM_END)
            inflateReset(stream);
        if (result != Z_BUF_ERROR)
            gzip->is_between_members = result == Z_STREAM_END;
        if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR) {
            error_set(error, "its gzip data is damaged");
            return -1;
        }
        const ssize_t got = result == Z_BUF_ERROR ? refill(gzip, error) : 1;
        if (got <= 0)
            return got;
    }
    return (ssize_t)(most - stream->avail_out);
}
