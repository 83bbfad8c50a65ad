#include "net/sync/files/download.h"

#include "net/sync/room/file_server.h"
#include "src/base/json.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    LEAST_WINDOW = 2 * KIB,
    FIRST_WINDOW = 8 * KIB,
    MOST_WINDOW = 2 * MIB,
    PIECES_PER_WINDOW = 4,
    /* The window grows while a piece takes at most the first of these longer than 1.5 times the
     * quickest, and shrinks past the second and twice the quickest. A long way, such as Tor's, also
     * varies more. */
    LOW_DELAY_MS = 25,
    HIGH_DELAY_MS = 60,
};

struct request {
    uint64_t end;
    int64_t asked_at;
};

struct download {
    struct route *route;
    struct event_id event;
    struct blob_writer *writer;
    /* Not answered yet, oldest first. */
    VEC(struct request) requests;
    uint64_t window;
    int64_t quickest, progress_at;
};

static void ask(struct download *download)
{
    const struct byte_range wanted = blob_writer_wanted(download->writer);
    const uint64_t end = wanted.offset + wanted.length;
    uint64_t offset = download->requests.count > 0
                          ? download->requests.at[download->requests.count - 1].end
                          : wanted.offset;
    while (offset < end && offset - wanted.offset < download->window &&
           download->requests.count < MAX_ASKED_PIECES) {
        /* A piece that is one whole chunk need not be copied. */
        const uint64_t length = MIN(MIN(download->window / PIECES_PER_WINDOW, end - offset),
                                    MAX_PIECE_BYTES - offset % MAX_PIECE_BYTES);
        route_say(download->route, FRAME_GET,
                  json_pack("{ss sI sI}", "event", event_id_text(&download->event).text, "offset",
                            (json_int_t)offset, "length", (json_int_t)length),
                  NULL);
        offset += length;
        VEC_PUSH(download->requests, {offset, route_now(download->route)});
    }
}

struct download *download_new(struct route *route, const struct blob *blob)
{
    struct download *download = NEW(struct download);
    *download = (struct download){.route = route,
                                  .event = blob->event,
                                  .writer = blob_writer_new(blob),
                                  .window = FIRST_WINDOW,
                                  .quickest = NEVER,
                                  .progress_at = route_now(route)};
    ask(download);
    return download;
}

void download_free(struct download *download)
{
    if (!download)
        return;
    blob_writer_free(download->writer);
    VEC_FREE(download->requests);
    free(download);
}

static void fit_window(struct download *download, int64_t took, uint64_t length)
{
    download->quickest = MIN(download->quickest, took);
    if (took <= download->quickest * 3 / 2 + LOW_DELAY_MS)
        download->window = MIN(download->window + length, MOST_WINDOW);
    else if (took > download->quickest * 2 + HIGH_DELAY_MS)
        download->window = MAX(download->window - MIN(length, download->window) / 2, LEAST_WINDOW);
}

enum blob_result download_receive(struct download *download, const struct frame *piece,
                                  struct error *error)
{
    const uint64_t offset = blob_writer_wanted(download->writer).offset;
    /* Any other answers an earlier try. */
    if (download->requests.count == 0 ||
        (uint64_t)json_get_integer(piece->header, "offset") != offset ||
        offset + piece->bytes.length != download->requests.at[0].end)
        return BLOB_GOES_ON;
    download->progress_at = route_now(download->route);
    fit_window(download, download->progress_at - download->requests.at[0].asked_at,
               piece->bytes.length);
    VEC_REMOVE(download->requests, 0);
    const enum blob_result result = blob_writer_add(download->writer, piece->bytes, error);
    if (result == BLOB_GOES_ON)
        ask(download);
    return result;
}

uint64_t download_bytes_done(const struct download *download)
{
    return blob_writer_bytes_done(download->writer);
}

int64_t download_progress_at(const struct download *download)
{
    return download->progress_at;
}
