#include "net/sync/syncer.h"

#include "data/member/hosts.h"
#include "data/offers/offer_upkeep.h"
#include "data/person/following.h"
#include "data/person/new_key.h"
#include "net/sync/dialler.h"
#include "net/sync/forgetting.h"
#include "net/sync/room/room_table.h"
#include "net/sync/side_traffic.h"
#include "src/base/logger.h"

struct maintained_room {
    struct store *store;
    struct maintenance maintenance;
    int64_t due_at;
};

struct syncer {
    struct sync_context *context;
    struct room_table *rooms;
    struct side_traffic side;
    struct session_list *sessions;
    struct dialler *dialler;
    /* The followed rooms. */
    VEC(struct maintained_room *) maintained;
    struct map maintained_by_id;
    bool stays;
    uint64_t offers_stamp;
    /* When work that the upkeep has held back is due, or 0. */
    int64_t upkeep_at;
    int64_t forgetting_at;
    /* The upkeep of offers waits for these to be fetched. */
    store_list stale;
};

static void on_change(void *context, struct store *store)
{
    struct syncer *syncer = context;
    const peering_list *peerings = room_table_peerings(syncer->rooms, store);
    VEC_EACH (peering, *peerings)
        wire_wake(peering_wire(*peering));
    relaying_heed_expiry(syncer->context->relay, store);
    forgetting_heed(syncer->context, store, &syncer->forgetting_at);
    if (map_get(&syncer->maintained_by_id, store_id(store)))
        syncer_follow(syncer, store);
}

struct syncer *syncer_new(struct replica *replica, const struct syncer_options *options,
                          struct transport transport)
{
    struct syncer *syncer = NEW(struct syncer);
    syncer->context = context_new(replica, options, transport);
    syncer->rooms = room_table_new(syncer->context);
    syncer->side = side_traffic_new(syncer->context, syncer->rooms);
    syncer->sessions = session_list_new(syncer->context, syncer->rooms, &syncer->side);
    syncer->dialler = dialler_new(syncer->context, syncer->sessions);
    replica_subscribe(replica, (struct subscriber){on_change, syncer});

    return syncer;
}

void syncer_free(struct syncer *syncer)
{
    replica_unsubscribe(syncer_replica(syncer), syncer);
    VEC_EACH (room, syncer->maintained)
        free(*room);
    VEC_FREE(syncer->maintained);
    map_free(&syncer->maintained_by_id);
    VEC_FREE(syncer->stale);
    dialler_free(syncer->dialler);
    session_list_free(syncer->sessions);
    side_traffic_free(&syncer->side);
    room_table_free(syncer->rooms);
    context_free(syncer->context);
    free(syncer);
}

struct replica *syncer_replica(const struct syncer *syncer)
{
    return syncer->context->replica;
}

struct fetches *syncer_fetches(const struct syncer *syncer)
{
    return syncer->side.fetches;
}

struct uploads *syncer_uploads(const struct syncer *syncer)
{
    return syncer->side.uploads;
}

struct stock *syncer_stock(const struct syncer *syncer)
{
    return syncer->side.stock;
}

struct roster *syncer_roster(const struct syncer *syncer)
{
    return syncer->side.roster;
}

void syncer_hear_signals(struct syncer *syncer, struct store *store, struct span lines)
{
    signals_hear_upstream(syncer->side.signals, store, lines);
}

int64_t syncer_now(const struct syncer *syncer)
{
    return context_now(syncer->context);
}

bool syncer_is_offline(const struct syncer *syncer)
{
    return !syncer->context->transport.dial;
}

void syncer_set_interactive(struct syncer *syncer)
{
    syncer->context->is_interactive = true;
}

void syncer_note_own_address(struct syncer *syncer, const char *url)
{
    dialler_note_own_address(syncer->dialler, url);
}

void syncer_set_neighbours(struct syncer *syncer, const string_list *urls)
{
    dialler_set_neighbours(syncer->dialler, urls);
}

void syncer_follow(struct syncer *syncer, struct store *store)
{
    struct maintained_room *room = map_get(&syncer->maintained_by_id, store_id(store));
    if (!room) {
        room = NEW(struct maintained_room);
        room->store = store;
        VEC_PUSH(syncer->maintained, room);
        map_set(&syncer->maintained_by_id, store_id(store), room);
    }
    room->due_at = 0;
    dialler_follow(syncer->dialler, store);
    roster_follow(syncer->side.roster, store);
    context_tick_by(syncer->context, syncer_now(syncer));
}

void syncer_set_width_threshold(struct syncer *syncer, uint32_t threshold)
{
    syncer->context->options.maintenance.width_threshold = threshold;
    VEC_EACH (room, syncer->maintained)
        (*room)->due_at = 0;
    context_tick_for_user(syncer->context);
}

void syncer_pursue(struct syncer *syncer, struct store *store, const char *address,
                   const struct link *link)
{
    syncer_follow(syncer, store);
    dialler_pursue(syncer->dialler, store, address, link);
}

void syncer_start_preview(struct syncer *syncer, const struct store *store, struct preview *preview)
{
    map_set(&syncer->context->previews, store_id(store), preview);
}

void syncer_end_preview(struct syncer *syncer, const struct store *store,
                        const struct preview *preview)
{
    if (map_get(&syncer->context->previews, store_id(store)) == preview)
        map_set(&syncer->context->previews, store_id(store), NULL);
}

void syncer_exchange(struct syncer *syncer, const struct store *store)
{
    VEC_EACH (peering, *room_table_peerings(syncer->rooms, store))
        peering_exchange(*peering);
}

void syncer_resume(struct syncer *syncer)
{
    session_list_resume(syncer->sessions);
}

void syncer_wake_room(struct syncer *syncer, struct store *store)
{
    on_change(syncer, store);
}

void syncer_heed_upstream(struct syncer *syncer)
{
    session_list_heed_upstream(syncer->sessions);
    session_list_resume(syncer->sessions);
}

void syncer_hold_room(struct syncer *syncer, struct store *store)
{
    relaying_use_room(syncer->context->relay, store, 0);
    context_sweep_by(syncer->context, NEVER);
}

void syncer_evict(struct syncer *syncer, const struct room_id *room)
{
    const struct room_id id = *room;
    struct store *store = replica_find(syncer_replica(syncer), &id);
    struct error error;
    if (store) {
        session_list_evict(syncer->sessions, store, "the relay's operator has dropped a room");
        relaying_close_room(syncer->context->relay, store);
    }
    if (!replica_remove(syncer_replica(syncer), &id, &error))
        logger_failure("drop a room", &error);
    session_list_resume(syncer->sessions);
}

struct session *syncer_accept(struct syncer *syncer, const char *name)
{
    return session_new(syncer->sessions, name, false);
}

void syncer_end_session(struct syncer *syncer, struct session *session, const struct error *reason)
{
    const struct transport *transport = &syncer->context->transport;
    if (transport->forget)
        transport->forget(transport->context, session);
    struct error cause = *reason;
    if (session_failure(session))
        error_set(&cause, "%s", session_failure(session));
    dialler_note_end(syncer->dialler, session, &cause);
    session_free(session);
}

static void sweep(struct syncer *syncer, int64_t now)
{
    bool has_more = session_list_sweep(syncer->sessions, now);
    has_more |= relaying_close_idle_rooms(syncer->context->relay);
    if (has_more)
        context_sweep_by(syncer->context, NEVER);
}

/* Half a history looks wider, and shorter of keys, than the room is. */
static bool is_catching_up(const struct syncer *syncer, const struct store *store)
{
    const peering_list *peerings = room_table_peerings(syncer->rooms, store);
    VEC_EACH (peering, *peerings)
        if (peering_is_catching_up(*peering))
            return true;
    return false;
}

void syncer_stay(struct syncer *syncer)
{
    syncer->stays = true;
    stock_enable(syncer->side.stock);
    syncer->context->passes_signals = true;
    context_tick_for_user(syncer->context);
}

/* A program that stays also waits for the addresses that it has yet to reach. */
static bool is_fresh(void *context, struct store *store)
{
    const struct syncer *syncer = context;
    peer_status_list peers = {0};
    string_list addresses = {0};
    bool has_heard = false, awaits_more = false;
    syncer_peers(syncer, store, &peers);
    VEC_EACH (peer, peers) {
        has_heard |= peer->has_told_all;
        awaits_more |=
            peer->state == PEER_CONNECTING || (peer->state == PEER_SYNCING && !peer->has_told_all);
    }
    /* With no peer at all, its addresses are this program's own. */
    if (peers.count > 0 || !syncer->stays || syncer_is_offline(syncer))
        hosts_add_usable_addresses(store, &addresses);
    const bool result = (has_heard || addresses.count == 0) && !(syncer->stays && awaits_more);
    string_list_free(&addresses);
    VEC_FREE(peers);
    return result;
}

static bool misses_peer(void *syncer, struct store *store)
{
    peer_status_list peers = {0};
    bool misses = false;
    syncer_peers(syncer, store, &peers);
    VEC_EACH (peer, peers)
        misses |= !peer->has_told_all;
    VEC_FREE(peers);
    return misses;
}

bool syncer_tend_offers(struct syncer *syncer, store_list *touched, struct error *error)
{
    struct upkeep_round round = {
        .is_fresh = is_fresh, .misses_peer = misses_peer, .context = syncer, .touched = *touched};
    syncer->offers_stamp = offer_upkeep_stamp(syncer_replica(syncer));
    bool ok = offer_upkeep_run(syncer_replica(syncer), &round, error);
    ok = new_key_tend(syncer_replica(syncer), &round, error) && ok;
    ok = following_tend(syncer_replica(syncer), &round, error) && ok;
    syncer->upkeep_at = round.again_in ? syncer_now(syncer) + round.again_in : 0;
    *touched = round.touched;
    VEC_FREE(syncer->stale);
    VEC_EACH (store, round.stale) {
        VEC_DROP(syncer->stale, *store);
        VEC_PUSH(syncer->stale, *store);
    }
    VEC_FREE(round.stale);
    return ok;
}

const store_list *syncer_stale_rooms(const struct syncer *syncer)
{
    return &syncer->stale;
}

bool syncer_awaits_news(const struct syncer *syncer, const struct store *store)
{
    peer_status_list peers = {0};
    bool awaits =
        syncer->stays && offer_upkeep_stamp(syncer_replica(syncer)) != syncer->offers_stamp;
    syncer_peers(syncer, store, &peers);
    VEC_EACH (peer, peers)
        awaits |= peer->state == PEER_CONNECTING || peer->state == PEER_SYNCING;
    VEC_FREE(peers);
    return awaits;
}

static void tend_offers(struct syncer *syncer)
{
    VEC_EACH (room, syncer->maintained)
        if (is_catching_up(syncer, (*room)->store))
            return;
    bool is_due = offer_upkeep_stamp(syncer_replica(syncer)) != syncer->offers_stamp ||
                  (syncer->upkeep_at && syncer_now(syncer) >= syncer->upkeep_at);
    VEC_EACH (store, syncer->stale)
        is_due = is_due || is_fresh(syncer, *store);
    store_list touched = {0};
    struct error error;
    if (is_due && !syncer_tend_offers(syncer, &touched, &error))
        logger_failure("see to offers", &error);
    VEC_EACH (store, touched) {
        syncer_follow(syncer, *store);
        dialler_try_again(syncer->dialler, *store);
    }
    if (syncer->upkeep_at)
        context_tick_by(syncer->context, syncer->upkeep_at);
    VEC_FREE(touched);
}

static void maintain(struct syncer *syncer, struct maintained_room *room, int64_t now)
{
    if (is_catching_up(syncer, room->store))
        return;
    if (now >= room->due_at) {
        /* What the step writes is a change like any other, and makes the room due again. */
        room->due_at = NEVER;
        struct maintenance_policy policy = syncer->context->options.maintenance;
        VEC_EACH (peering, *room_table_peerings(syncer->rooms, room->store))
            policy.is_online |=
                peering_status(*peering).has_told_all && peering_state(*peering) == PEERING_OPEN;
        const int64_t next = maintenance_step(&room->maintenance, room->store, policy, now);
        room->due_at = MIN(room->due_at, next);
    }
    context_tick_by(syncer->context, MAX(now, room->due_at));
}

void syncer_tick(struct syncer *syncer)
{
    const int64_t now = syncer_now(syncer);
    const bool sweeps = context_begin_tick(syncer->context, now);
    if (session_list_work(syncer->sessions))
        context_tick_by(syncer->context, now);
    if (sweeps)
        sweep(syncer, now);
    forgetting_tend(syncer->context, &syncer->forgetting_at);
    dialler_tend(syncer->dialler, now);
    side_traffic_tend(&syncer->side, now);
    VEC_EACH (room, syncer->maintained)
        maintain(syncer, *room, now);
    if (syncer->stays)
        tend_offers(syncer);
    context_end_tick(syncer->context);
}

void syncer_heed_disk(struct syncer *syncer)
{
    replica_heed_disk(syncer_replica(syncer));
    wire_heed_disk(syncer->context);
}

void syncer_peers(const struct syncer *syncer, const struct store *store, peer_status_list *peers)
{
    const peering_list *peerings = room_table_peerings(syncer->rooms, store);
    dialler_add_peers(syncer->dialler, store, false, peers);
    VEC_EACH (peering, *peerings)
        if (!peering_wire(*peering)->is_dialled && peering_state(*peering) == PEERING_OPEN)
            VEC_PUSH(*peers, peering_status(*peering));
}

void syncer_settle_addresses(struct syncer *syncer, const struct store *store)
{
    dialler_settle(syncer->dialler, store);
}

void syncer_former_peers(const struct syncer *syncer, const struct store *store,
                         peer_status_list *peers)
{
    dialler_add_peers(syncer->dialler, store, true, peers);
}

struct peer_summary syncer_summarise(const struct syncer *syncer, const struct store *store)
{
    peer_status_list peers = {0};
    syncer_peers(syncer, store, &peers);
    const struct peer_summary summary = peer_status_summarise(&peers);
    VEC_FREE(peers);
    return summary;
}

uint64_t syncer_traffic(const struct syncer *syncer, const struct store *store)
{
    return dialler_traffic(syncer->dialler, store);
}

uint64_t syncer_activity(const struct syncer *syncer)
{
    return syncer->context->activity;
}

struct syncer_totals syncer_totals(const struct syncer *syncer)
{
    struct syncer_totals totals = syncer->context->totals;
    store_list stores = {0};
    relaying_list_rooms(syncer->context->relay, &stores);
    totals.rooms = stores.count;
    VEC_EACH (store, stores) {
        const struct graph_totals graph = graph_totals(store_graph(*store));
        totals.events += graph.events;
        totals.pending += store_pending_count(*store);
        totals.total_width += graph.width;
        totals.widest = MAX(totals.widest, graph.width);
    }
    VEC_FREE(stores);
    return totals;
}
