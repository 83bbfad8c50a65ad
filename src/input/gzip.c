#include "src/input/gzip.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>
#include <zlib.h>

#include "src/base/limits.h"
#include "src/system/descriptors.h"

enum { PACKED_BYTES = 64 * KIB, GZIP_WINDOW = 16 + MAX_WBITS };

struct gzip {
    int fd;
    z_stream stream;
    bool is_between_members;
    uint8_t packed[PACKED_BYTES];
};

struct gzip *gzip_new(int fd, struct span start)
{
    struct gzip *gzip = NEW(struct gzip);
    gzip->fd = fd;
    memcpy(gzip->packed, start.bytes, MIN(start.length, sizeof gzip->packed));
    gzip->stream = (z_stream){.next_in = gzip->packed,
                              .avail_in = (uInt)MIN(start.length, sizeof gzip->packed)};
    if (inflateInit2(&gzip->stream, GZIP_WINDOW) != Z_OK)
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
    error_set(error, "its gzip data is cut short");
    return -1;
}

ssize_t gzip_read(struct gzip *gzip, char *bytes, size_t most, struct error *error)
{
    z_stream *stream = &gzip->stream;
    stream->next_out = (Bytef *)bytes;
    stream->avail_out = (uInt)most;
    while (stream->avail_out == most) {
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
