#include "net/sync/side_traffic.h"

#include "net/sync/room/file_server.h"

struct side_traffic side_traffic_new(struct sync_context *context, struct room_table *rooms)
{
    struct signals *signals = signals_new(context, rooms);
    struct uploads *uploads = uploads_new(context);
    return (struct side_traffic){fetches_new(context, rooms), uploads, stock_new(context, uploads),
                                 signals, roster_new(context, signals)};
}

void side_traffic_free(struct side_traffic *side)
{
    fetches_free(side->fetches);
    stock_free(side->stock);
    uploads_free(side->uploads);
    roster_free(side->roster);
    signals_free(side->signals);
}

void side_traffic_receive(struct side_traffic *side, struct peering *peering,
                          const struct frame *frame)
{
    if (frame->type == FRAME_EVENTS || !peering_is_trusted(peering))
        return;
    switch (frame->type) {
    case FRAME_SIGNALS:
        signals_receive(side->signals, peering, frame);
        break;
    case FRAME_DONE:
        signals_meet(side->signals, peering);
        fetches_meet(side->fetches, peering);
        __attribute__((fallthrough));
    case FRAME_ACK:
        uploads_meet(side->uploads, peering);
        stock_meet(side->stock, peering);
        break;
    case FRAME_STOCK:
    case FRAME_MISSES:
        stock_receive(side->stock, peering, frame);
        break;
    case FRAME_HOLDS:
    case FRAME_LACKS:
        uploads_receive(side->uploads, peering, frame);
        fetches_receive(side->fetches, peering, frame);
        break;
    case FRAME_SEEK:
        file_server_receive_seek(&peering_side(peering)->file_server, frame);
        __attribute__((fallthrough));
    case FRAME_PIECE:
        fetches_receive(side->fetches, peering, frame);
        break;
    case FRAME_GET:
        file_server_receive_get(&peering_side(peering)->file_server, peering_route(peering), frame);
        break;
    default:
        break;
    }
}

void side_traffic_forget(struct side_traffic *side, struct peering *peering)
{
    fetches_forget(side->fetches, peering);
    stock_forget(side->stock, peering);
    uploads_forget(side->uploads, peering);
    signals_forget(side->signals, peering);
}

void side_traffic_tend(struct side_traffic *side, int64_t now)
{
    fetches_tend(side->fetches, now);
    uploads_tend(side->uploads, now);
    stock_tend(side->stock, now);
    roster_tend(side->roster, now);
    signals_tend(side->signals, now);
}
