#include "net/sync/signals/signals.h"

#include "net/sync/room/peering.h"
#include "net/sync/room/room_table.h"
#include "net/sync/wire/context.h"
#include "net/sync/wire/route.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    /* Between two rounds of telling a room's peerings: so a room costs at most 200 frames a second.
     */
    LEAST_GAP_MS = 50,
    GAP_PER_PEERING_MS = 5,
    FRAME_BYTES = 64 * KIB,
    /* For one that has dialled in. It may be a member's server, and speak for others. */
    SIGNALS_PER_PEERING = 64,
    MS_PER_LINE = 500,
    BURST_LINES = 2 * SIGNALS_PER_PEERING,
};

/* Their addresses stand for these origins. */
static const char this_device, other_relays;

struct signal_room {
    struct room_id id;
    struct signal_board board;
    /* The version up to which the upstream has been told. */
    uint64_t upstream_told;
    int64_t told_at, due_at;
};

struct signals {
    struct sync_context *context;
    struct room_table *table;
    struct map rooms;
    int64_t due_at;
};

struct signals *signals_new(struct sync_context *context, struct room_table *rooms)
{
    struct signals *signals = NEW(struct signals);
    *signals = (struct signals){.context = context, .table = rooms, .due_at = NEVER};
    return signals;
}

static void free_room(struct signal_room *room)
{
    signal_board_free(&room->board);
    free(room);
}

void signals_free(struct signals *signals)
{
    VEC_EACH (slot, signals->rooms.slots)
        if (slot->value)
            free_room(slot->value);
    map_free(&signals->rooms);
    free(signals);
}

struct signal_board *signals_board(const struct signals *signals, const struct store *store)
{
    struct signal_room *room = map_get(&signals->rooms, store_id(store));
    return room ? &room->board : NULL;
}

static struct signal_room *room_for(struct signals *signals, const struct store *store)
{
    struct signal_room *room = map_get(&signals->rooms, store_id(store));
    if (room)
        return room;
    room = NEW(struct signal_room);
    *room = (struct signal_room){.id = *store_id(store), .due_at = NEVER};
    /* A peering may remember a version of an earlier board. */
    room->board.version = room->upstream_told = (uint64_t)context_now(signals->context) << 16;
    map_set(&signals->rooms, &room->id, room);
    return room;
}

/* Times are rounded up, so that many rooms share one look at them all. */
static void plan(struct signals *signals, struct signal_room *room, int64_t at)
{
    if (at == NEVER)
        return;
    room->due_at = MIN(room->due_at, at + LEAST_GAP_MS - at % LEAST_GAP_MS);
    signals->due_at = MIN(signals->due_at, room->due_at);
    context_tick_by(signals->context, signals->due_at);
}

static void plan_round(struct signals *signals, struct signal_room *room, const struct store *store)
{
    const int64_t gap =
        (int64_t)room_table_peerings(signals->table, store)->count * GAP_PER_PEERING_MS;
    plan(signals, room, MAX(context_now(signals->context), room->told_at + gap));
}

static void take(struct signals *signals, struct store *store, const void *origin, uint32_t most,
                 const struct signal_line *line)
{
    struct signal_room *room = room_for(signals, store);
    signal_board_take(&room->board, origin, most, line, context_now(signals->context));
    plan_round(signals, room, store);
}

void signals_post(struct signals *signals, struct store *store, const struct signal_line *line)
{
    if (line->seconds == 0)
        signal_board_end(&room_for(signals, store)->board, line->place.slot,
                         context_now(signals->context));
    take(signals, store, &this_device, MAX_SIGNALS, line);
}

void signals_hear_upstream(struct signals *signals, struct store *store, struct span lines)
{
    struct signal_room *room = map_get(&signals->rooms, store_id(store));
    if (lines.length == 0 && room) {
        room->upstream_told = 0;
        plan_round(signals, room, store);
    }
    while (lines.length > 0) {
        struct signal_line line;
        if (signal_line_parse(span_take_line(&lines), &line))
            take(signals, store, &other_relays, MAX_SIGNALS, &line);
    }
}

static bool may_send_line(struct signal_share *share, int64_t now)
{
    share->paid_until = MAX(share->paid_until, now - (int64_t)BURST_LINES * MS_PER_LINE);
    if (share->paid_until >= now)
        return false;
    share->paid_until += MS_PER_LINE;
    return true;
}

void signals_receive(struct signals *signals, struct peering *peering, const struct frame *frame)
{
    const bool is_dialled = peering_wire(peering)->is_dialled;
    VEC_EACH (text, frame->lines) {
        struct signal_line line;
        if (!is_dialled &&
            !may_send_line(&peering_side(peering)->signals, context_now(signals->context)))
            return;
        if (signal_line_parse(*text, &line))
            take(signals, peering_store(peering), peering,
                 is_dialled ? MAX_SIGNALS : SIGNALS_PER_PEERING, &line);
    }
}

void signals_meet(struct signals *signals, const struct peering *peering)
{
    struct signal_room *room = map_get(&signals->rooms, store_id(peering_store(peering)));
    if (room)
        plan_round(signals, room, peering_store(peering));
}

void signals_forget(struct signals *signals, const struct peering *peering)
{
    struct signal_room *room = map_get(&signals->rooms, store_id(peering_store(peering)));
    if (!room)
        return;
    signal_board_forget(&room->board, peering, context_now(signals->context));
    plan_round(signals, room, peering_store(peering));
}

/* Else every client of two relays would carry each one's signals to the other. */
static bool has_only_dialled_origins(const struct signal *signal)
{
    VEC_EACH (origin, signal->origins)
        if (*origin == &this_device || *origin == &other_relays ||
            !peering_wire(*origin)->is_dialled)
            return false;
    return true;
}

static bool is_for(const struct signal *signal, const struct peering *peering)
{
    if (signal->origins.count == 0)
        return signal->was_sent_up || !peering_wire(peering)->is_dialled;
    return !signal_is_from(signal, peering) &&
           !(peering_wire(peering)->is_dialled && has_only_dialled_origins(signal));
}

/* False if some are left for the next round. A peer that is slow to read is told less often. */
static bool tell_peering(const struct signal_board *board, struct peering *peering, int64_t now)
{
    struct signal_share *share = &peering_side(peering)->signals;
    uint32_t at = signal_board_first_after(board, share->told);
    if (at == board->signals.count || !share->is_wanted || !peering_is_trusted(peering))
        return true;
    if (wire_has_replies(peering_wire(peering)))
        return false;
    struct buffer lines = {0};
    const bool is_first = share->told == 0;
    for (; at < board->signals.count && lines.length < FRAME_BYTES; at++) {
        struct signal *signal = board->signals.at[at];
        share->told = signal->version;
        if (!is_for(signal, peering) || (is_first && signal->origins.count == 0))
            continue;
        signal->was_sent_up |= peering_wire(peering)->is_dialled;
        signal_add_line(signal, now, &lines);
    }
    if (lines.length > 0)
        route_say(peering_route(peering), FRAME_SIGNALS, NULL, &lines);
    return at == board->signals.count;
}

static void tell_upstream(const struct relaying *relay, struct signal_room *room,
                          struct store *store, int64_t now)
{
    const struct signal_board *board = &room->board;
    struct buffer lines = {0};
    for (uint32_t at = signal_board_first_after(board, room->upstream_told);
         at < board->signals.count; at++) {
        struct signal *signal = board->signals.at[at];
        if (signal->origins.count > 0)
            signal->was_sent_up = !signal_is_from(signal, &other_relays);
        if (signal->was_sent_up)
            signal_add_line(signal, now, &lines);
        if (lines.length > 0 &&
            (lines.length >= FRAME_BYTES / 2 || at + 1 == board->signals.count)) {
            relaying_tell(relay, store, buffer_span(&lines));
            buffer_truncate(&lines, 0);
        }
    }
    room->upstream_told = board->version;
    buffer_free(&lines);
}

/* False once the room has no signals left. */
static bool tend_room(struct signals *signals, struct signal_room *room, int64_t now)
{
    struct store *store = replica_find(signals->context->replica, &room->id);
    room->due_at = NEVER;
    room->told_at = now;
    plan(signals, room, signal_board_expire(&room->board, now));
    signals->context->activity++;
    if (!store || room->board.signals.count == 0)
        return false;

    const peering_list *peerings = room_table_peerings(signals->table, store);
    VEC_EACH (peering, *peerings)
        if (!tell_peering(&room->board, *peering, now))
            plan_round(signals, room, store);
    if (relaying_has_upstream(signals->context->relay))
        tell_upstream(signals->context->relay, room, store, now);
    return true;
}

void signals_tend(struct signals *signals, int64_t now)
{
    VEC(struct signal_room *) empty = {0};
    if (now >= signals->due_at) {
        signals->due_at = NEVER;
        VEC_EACH (slot, signals->rooms.slots) {
            struct signal_room *room = slot->value;
            if (room && now >= room->due_at && !tend_room(signals, room, now))
                VEC_PUSH(empty, room);
            else if (room)
                signals->due_at = MIN(signals->due_at, room->due_at);
        }
    }
    VEC_EACH (room, empty) {
        map_set(&signals->rooms, &(*room)->id, NULL);
        free_room(*room);
    }
    VEC_FREE(empty);
    context_tick_by(signals->context, signals->due_at);
}
