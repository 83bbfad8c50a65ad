#include "net/sync/room/file_server.h"

#include "data/member/attachments.h"
#include "src/base/json.h"

void file_server_receive_get(struct file_server *server, struct route *route,
                             const struct frame *frame)
{
    const int64_t offset = json_get_integer(frame->header, "offset"),
                  length = json_get_integer(frame->header, "length");
    struct asked_piece piece = {.range = {(uint64_t)offset, (uint64_t)length}};
    if (!event_id_parse(json_get_span(frame->header, "event"), &piece.event) || offset < 0 ||
        length <= 0 || length > MAX_PIECE_BYTES) {
        wire_fail(route->wire, "a request for a piece of a file is malformed");
        return;
    }
    /* Several downloads may share the peering. One that is dropped here is asked for again. */
    if (server->asked.count < 8 * MAX_ASKED_PIECES)
        VEC_PUSH(server->asked, piece);
    wire_wake(route->wire);
}

void file_server_receive_seek(struct file_server *server, const struct frame *frame)
{
    struct event_id event;
    if (!event_id_parse(json_get_span(frame->header, "event"), &event))
        return;
    for (uint32_t i = server->asked.count; i-- > 0;)
        if (ID_EQUAL(&server->asked.at[i].event, &event))
            VEC_REMOVE(server->asked, i);
}

static bool add_piece(struct file_server *server, struct route *route,
                      const struct asked_piece *piece, struct buffer *out, struct error *error)
{
    struct blob blob;
    if (!attachment_find(route->store, &piece->event, &blob, error))
        return false;
    frame_add_header(out, FRAME_PIECE, store_id(route->store),
                     json_pack("{ss sI}", "event", event_id_text(&piece->event).text, "offset",
                               (json_int_t)piece->range.offset));
    if (!blob_read(&blob, piece->range, out, error))
        return FAIL(error, "it cannot read the file");
    server->reached = piece->range.offset < file_list_offset(&blob.label)
                          ? piece->range.offset + piece->range.length
                          : 0;
    return true;
}

bool file_server_next(struct file_server *server, struct route *route, struct buffer *out)
{
    if (server->asked.count == 0)
        return false;
    const struct asked_piece piece = server->asked.at[0];
    const size_t start = out->length;
    struct error error;
    VEC_REMOVE(server->asked, 0);
    if (!add_piece(server, route, &piece, out, &error)) {
        buffer_truncate(out, start);
        route_say(route, FRAME_LACKS,
                  json_pack("{ss ss}", "event", event_id_text(&piece.event).text, "reason",
                            error.message),
                  NULL);
        return false;
    }
    server->sent = piece;
    server->sent_at = route_now(route);
    return true;
}
