#include "net/sync/extras.h"

#include "net/sync/room/file_server.h"

struct extras extras_new(struct sync_context *context, struct room_table *rooms)
{
    struct signals *signals = signals_new(context, rooms);
    struct uploads *uploads = uploads_new(context);
    return (struct extras){fetches_new(context, rooms), uploads, stock_new(context, uploads),
                           signals, roster_new(context, signals)};
}

void extras_free(struct extras *extras)
{
    fetches_free(extras->fetches);
    stock_free(extras->stock);
    uploads_free(extras->uploads);
    roster_free(extras->roster);
    signals_free(extras->signals);
}

void extras_receive(struct extras *extras, struct peering *peering, const struct frame *frame)
{
    if (frame->type == FRAME_EVENTS || !peering_is_trusted(peering))
        return;
    switch (frame->type) {
    case FRAME_SIGNALS:
        signals_receive(extras->signals, peering, frame);
        break;
    case FRAME_DONE:
        signals_meet(extras->signals, peering);
        fetches_meet(extras->fetches, peering);
        __attribute__((fallthrough));
    case FRAME_ACK:
        uploads_meet(extras->uploads, peering);
        stock_meet(extras->stock, peering);
        break;
    case FRAME_STOCK:
    case FRAME_MISSES:
        stock_receive(extras->stock, peering, frame);
        break;
    case FRAME_HOLDS:
    case FRAME_LACKS:
        uploads_receive(extras->uploads, peering, frame);
        fetches_receive(extras->fetches, peering, frame);
        break;
    case FRAME_SEEK:
        file_server_receive_seek(peering_file_server(peering), frame);
        __attribute__((fallthrough));
    case FRAME_PIECE:
        fetches_receive(extras->fetches, peering, frame);
        break;
    case FRAME_GET:
        file_server_receive_get(peering_file_server(peering), peering_route(peering), frame);
        break;
    default:
        break;
    }
}

void extras_forget(struct extras *extras, struct peering *peering)
{
    fetches_forget(extras->fetches, peering);
    stock_forget(extras->stock, peering);
    uploads_forget(extras->uploads, peering);
    signals_forget(extras->signals, peering);
}

void extras_tend(struct extras *extras, int64_t now)
{
    fetches_tend(extras->fetches, now);
    uploads_tend(extras->uploads, now);
    stock_tend(extras->stock, now);
    roster_tend(extras->roster, now);
    signals_tend(extras->signals, now);
}
