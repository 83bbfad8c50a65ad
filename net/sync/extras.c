#include "net/sync/extras.h"

#include "net/sync/room/file_server.h"

struct extras extras_new(struct sync_context *context, struct room_table *rooms)
{
    struct signals *signals = signals_new(context, rooms);
    struct uploads *uploads = uploads_new(context);
    return (struct extras){fetches_new(context, rooms), uploads, stock_new(context, uploads),
                           signals, company_new(context, signals)};
}

void extras_free(struct extras *extras)
{
    fetches_free(extras->fetches);
    stock_free(extras->stock);
    uploads_free(extras->uploads);
    company_free(extras->company);
    signals_free(extras->signals);
}

void extras_receive(struct extras *extras, struct channel *channel, const struct frame *frame)
{
    if (frame->type == FRAME_EVENTS || !channel_is_trusted(channel))
        return;
    switch (frame->type) {
    case FRAME_SIGNALS:
        signals_receive(extras->signals, channel, frame);
        break;
    case FRAME_DONE:
        signals_meet(extras->signals, channel);
        fetches_meet(extras->fetches, channel);
        __attribute__((fallthrough));
    case FRAME_ACK:
        uploads_meet(extras->uploads, channel);
        stock_meet(extras->stock, channel);
        break;
    case FRAME_STOCK:
    case FRAME_MISSES:
        stock_receive(extras->stock, channel, frame);
        break;
    case FRAME_HOLDS:
    case FRAME_LACKS:
        uploads_receive(extras->uploads, channel, frame);
        fetches_receive(extras->fetches, channel, frame);
        break;
    case FRAME_SEEK:
        file_server_receive_seek(channel_file_server(channel), frame);
        __attribute__((fallthrough));
    case FRAME_PIECE:
        fetches_receive(extras->fetches, channel, frame);
        break;
    case FRAME_GET:
        file_server_receive_get(channel_file_server(channel), channel_route(channel), frame);
        break;
    default:
        break;
    }
}

void extras_forget(struct extras *extras, struct channel *channel)
{
    fetches_forget(extras->fetches, channel);
    stock_forget(extras->stock, channel);
    uploads_forget(extras->uploads, channel);
    signals_forget(extras->signals, channel);
}

void extras_tend(struct extras *extras, int64_t now)
{
    fetches_tend(extras->fetches, now);
    uploads_tend(extras->uploads, now);
    stock_tend(extras->stock, now);
    company_tend(extras->company, now);
    signals_tend(extras->signals, now);
}
