#include "net/sync/files/stock.h"

#include "data/member/attachments.h"
#include "data/member/hosts.h"
#include "net/sync/files/uploads.h"
#include "net/sync/room/peering.h"
#include "net/sync/wire/route.h"
#include "net/sync/wire/timing.h"
#include "src/base/json.h"

#include <stdlib.h>

enum { BATCH = 256, AGAIN_MS = 600000, POLL_MS = 50 };

/* The comparison of files with one peer. */
struct count {
    struct peering *peering;
    /* The dialling side has yet to list these, and the serving side to answer for them. */
    event_id_list events;
    /* The dialling side's: when it sent the batch that is not answered, or 0; when it is to start
     * again; and how often events of the room had turned void or effective by the start, since that
     * may bring a file back. */
    int64_t asked_at, again_at;
    uint32_t reshapes;
    /* Unless this is 0, it starts as soon as the room is in sync, and gives that up at this time.
     */
    int64_t start_by;
};

struct stock {
    struct sync_context *context;
    struct uploads *uploads;
    bool is_enabled;
    VEC(struct count) counts;
};

struct stock *stock_new(struct sync_context *context, struct uploads *uploads)
{
    struct stock *stock = NEW(struct stock);
    *stock = (struct stock){.context = context, .uploads = uploads};
    return stock;
}

void stock_free(struct stock *stock)
{
    VEC_EACH (count, stock->counts)
        VEC_FREE(count->events);
    VEC_FREE(stock->counts);
    free(stock);
}

void stock_enable(struct stock *stock)
{
    stock->is_enabled = true;
}

static struct count *count_of(struct stock *stock, struct peering *peering)
{
    VEC_EACH (count, stock->counts)
        if (count->peering == peering)
            return count;
    VEC_PUSH(stock->counts, {.peering = peering});
    return &stock->counts.at[stock->counts.count - 1];
}

void stock_forget(struct stock *stock, const struct peering *peering)
{
    for (uint32_t i = stock->counts.count; i-- > 0;) {
        if (stock->counts.at[i].peering != peering)
            continue;
        VEC_FREE(stock->counts.at[i].events);
        VEC_REMOVE(stock->counts, i);
    }
}

static bool awaits_peer(const struct stock *stock, const struct count *count)
{
    return count->asked_at || uploads_resupplies(stock->uploads, count->peering);
}

bool stock_is_busy(const struct stock *stock, const struct store *store)
{
    VEC_EACH (count, stock->counts)
        if (peering_store(count->peering) == store &&
            (count->start_by || count->events.count > 0 || awaits_peer(stock, count)))
            return true;
    return false;
}

void stock_meet(struct stock *stock, struct peering *peering)
{
    struct store *store = peering_store(peering);
    if (!stock->is_enabled || !store_note(store, FILES_NOTE) ||
        !peering_wire(peering)->is_dialled || !peering_side(peering)->peer_takes_stock)
        return;
    struct count *count = count_of(stock, peering);
    const int64_t now = context_now(stock->context);
    if (now < count->again_at && count->reshapes == room_reshapes(store_room(store)))
        return;
    count->start_by = now + SYNC_PATIENCE_MS;
    context_tick_by(stock->context, now);
}

/* The peer must have the messages first. No frame need come when it has. */
static void start_once_in_sync(struct stock *stock, struct count *count, int64_t now)
{
    struct store *store = peering_store(count->peering);
    const struct peer_status status = peering_status(count->peering);
    if (status.state != PEER_SYNCED && now < count->start_by) {
        context_tick_by(stock->context, now + POLL_MS);
        return;
    }
    count->start_by = 0;
    string_list addresses = {0};
    hosts_add_usable_addresses(store, &addresses);
    /* An address that the room has dropped may be taken up again, and is then asked at once. */
    if (status.delivered && string_list_has(&addresses, status.name)) {
        count->again_at = now + AGAIN_MS;
        count->reshapes = room_reshapes(store_room(store));
        count->events.count = 0;
        attachments_add_held(store, &count->events);
    }
    string_list_free(&addresses);
}

void stock_receive(struct stock *stock, struct peering *peering, const struct frame *frame)
{
    const bool is_dialled = peering_wire(peering)->is_dialled;
    if (is_dialled != (frame->type == FRAME_MISSES))
        return;
    struct count *count = count_of(stock, peering);
    if (is_dialled && !count->asked_at)
        return;
    if (!is_dialled)
        count->events.count = 0;
    count->asked_at = 0;
    for (uint32_t i = 0; i < frame->lines.count && i < BATCH; i++) {
        struct event_id event;
        if (!event_id_parse(frame->lines.at[i], &event))
            continue;
        if (is_dialled)
            uploads_resupply(stock->uploads, peering, &event);
        else
            VEC_PUSH(count->events, event);
    }
    context_tick_by(stock->context, context_now(stock->context));
}

/* The newest go first. */
static void ask(struct stock *stock, struct count *count, int64_t now)
{
    if (count->start_by)
        start_once_in_sync(stock, count, now);
    if (count->asked_at && now >= count->asked_at + SYNC_PATIENCE_MS)
        count->asked_at = count->again_at = count->events.count = 0;
    if (count->events.count > 0 && !awaits_peer(stock, count)) {
        struct buffer body = {0};
        for (uint32_t i = 0; i < BATCH && count->events.count > 0; i++)
            frame_add_id(&body, &count->events.at[--count->events.count]);
        route_say(peering_route(count->peering), FRAME_STOCK, NULL, &body);
        count->asked_at = now;
    }
    if (count->asked_at)
        context_tick_by(stock->context, count->asked_at + SYNC_PATIENCE_MS);
}

static void answer(struct stock *stock, struct count *count, int64_t now)
{
    const struct relaying *relay = stock->context->relay;
    struct store *store = peering_store(count->peering);
    struct buffer body = {0};
    if (!relaying_drop_kept(relay, store, &count->events)) {
        context_tick_by(stock->context, now + POLL_MS);
        return;
    }
    VEC_EACH (event, count->events) {
        struct blob blob;
        struct error why_not;
        if (attachment_find(store, event, &blob, &why_not) &&
            (relaying_has_upstream(relay) || !blob_is_untouched(&blob)) &&
            attachment_fits(store, &blob, &why_not))
            frame_add_id(&body, event);
    }
    route_say(peering_route(count->peering), FRAME_MISSES, NULL, &body);
    VEC_FREE(count->events);
}

void stock_tend(struct stock *stock, int64_t now)
{
    for (uint32_t i = stock->counts.count; i-- > 0;) {
        struct count *count = &stock->counts.at[i];
        const bool is_trusted = peering_is_trusted(count->peering);
        if (is_trusted && peering_wire(count->peering)->is_dialled)
            ask(stock, count, now);
        else if (is_trusted && count->events.count > 0)
            answer(stock, count, now);
        else
            stock_forget(stock, count->peering);
    }
}
