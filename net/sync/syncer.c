#include "net/sync/syncer.h"

#include "data/replica/offer_upkeep.h"
#include "net/sync/dialler.h"
#include "net/sync/extras.h"
#include "net/sync/room_table.h"
#include "src/base/logger.h"

struct maintained_room {
    struct store *store;
    struct maintenance maintenance;
    int64_t due_at;
};

struct syncer {
    struct sync_context *context;
    struct room_table *rooms;
    struct extras extras;
    struct session_list *sessions;
    struct dialler *dialler;
    /* The followed rooms. */
    VEC(struct maintained_room *) maintained;
    bool tends_offers;
    uint64_t offers_stamp;
};

static struct maintained_room *find_maintained(const struct syncer *syncer,
                                               const struct store *store)
{
    VEC_EACH (room, syncer->maintained)
        if ((*room)->store == store)
            return *room;
    return NULL;
}

static void on_change(void *context, struct store *store)
{
    struct syncer *syncer = context;
    const channel_list *channels = room_table_channels(syncer->rooms, store);
    VEC_EACH (channel, *channels)
        wire_wake(channel_wire(*channel));
    if (find_maintained(syncer, store))
        syncer_follow(syncer, store);
}

struct syncer *syncer_new(struct replica *replica, const struct syncer_options *options,
                          struct transport transport)
{
    struct syncer *syncer = NEW(struct syncer);
    syncer->context = context_new(replica, options, transport);
    syncer->rooms = room_table_new(syncer->context);
    syncer->extras = extras_new(syncer->context, syncer->rooms);
    syncer->sessions = session_list_new(syncer->context, syncer->rooms, &syncer->extras);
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
    dialler_free(syncer->dialler);
    session_list_free(syncer->sessions);
    extras_free(&syncer->extras);
    room_table_free(syncer->rooms);
    context_free(syncer->context);
    free(syncer);
}

struct replica *syncer_replica(const struct syncer *syncer)
{
    return context_replica(syncer->context);
}

struct fetches *syncer_fetches(const struct syncer *syncer)
{
    return syncer->extras.fetches;
}

struct uploads *syncer_uploads(const struct syncer *syncer)
{
    return syncer->extras.uploads;
}

struct company *syncer_company(const struct syncer *syncer)
{
    return syncer->extras.company;
}

void syncer_hear_signals(struct syncer *syncer, struct store *store, struct span lines)
{
    signals_hear_upstream(syncer->extras.signals, store, lines);
}

int64_t syncer_now(const struct syncer *syncer)
{
    return context_now(syncer->context);
}

bool syncer_is_offline(const struct syncer *syncer)
{
    return !context_transport(syncer->context)->dial;
}

void syncer_set_interactive(struct syncer *syncer)
{
    context_set_interactive(syncer->context);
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
    struct maintained_room *room = find_maintained(syncer, store);
    if (!room) {
        room = NEW(struct maintained_room);
        room->store = store;
        VEC_PUSH(syncer->maintained, room);
    }
    room->due_at = 0;
    dialler_follow(syncer->dialler, store);
    company_follow(syncer->extras.company, store);
    context_tick_by(syncer->context, syncer_now(syncer));
}

void syncer_set_width_threshold(struct syncer *syncer, uint32_t threshold)
{
    context_set_width_threshold(syncer->context, threshold);
    VEC_EACH (room, syncer->maintained)
        (*room)->due_at = 0;
    context_tick_for_user(syncer->context);
}

void syncer_pursue(struct syncer *syncer, struct store *store, const char *address,
                   const struct link *link)
{
    syncer_follow(syncer, store);
    dialler_pursue(syncer->dialler, store, address, link);
    syncer_tick(syncer);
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
    room_table_touch(syncer->rooms, store);
    context_sweep_by(syncer->context, NEVER);
}

void syncer_evict(struct syncer *syncer, const struct room_id *room)
{
    const struct upstream *upstream = &context_options(syncer->context)->upstream;
    const struct room_id id = *room;
    struct store *store = replica_find(syncer_replica(syncer), &id);
    struct error error;
    if (store) {
        session_list_evict(syncer->sessions, store, "the relay's operator has dropped a room");
        if (upstream->forget)
            upstream->forget(upstream->context, store);
        room_table_close(syncer->rooms, store);
    }
    if (!replica_remove(syncer_replica(syncer), &id, &error))
        logger_failure("drop a room", &error);
    session_list_resume(syncer->sessions);
}

struct session *syncer_accept(struct syncer *syncer, const char *name)
{
    return session_new(syncer->sessions, name, false);
}

void syncer_end_session(struct syncer *syncer, struct session *session, const char *reason)
{
    const struct transport *transport = context_transport(syncer->context);
    if (transport->forget)
        transport->forget(transport->context, session);
    dialler_note_end(syncer->dialler, session,
                     session_failure(session) ? session_failure(session) : reason);
    session_free(session);
}

static void sweep(struct syncer *syncer, int64_t now)
{
    bool has_more = session_list_sweep(syncer->sessions, now);
    if (context_options(syncer->context)->is_relay)
        has_more |= room_table_close_idle(syncer->rooms, now) > 0;
    if (has_more)
        context_sweep_by(syncer->context, NEVER);
}

/* Half a history looks wider, and shorter of keys, than the room is. */
static bool is_catching_up(const struct syncer *syncer, const struct store *store)
{
    const channel_list *channels = room_table_channels(syncer->rooms, store);
    VEC_EACH (channel, *channels)
        if (channel_is_catching_up(*channel))
            return true;
    return false;
}

void syncer_stay(struct syncer *syncer)
{
    syncer->tends_offers = true;
    context_pass_signals(syncer->context);
    context_tick_for_user(syncer->context);
}

static void tend_offers(struct syncer *syncer)
{
    VEC_EACH (room, syncer->maintained)
        if (is_catching_up(syncer, (*room)->store))
            return;
    const uint64_t stamp = offer_upkeep_stamp(syncer_replica(syncer));
    if (stamp == syncer->offers_stamp)
        return;
    store_list touched = {0};
    struct error error;
    syncer->offers_stamp = stamp;
    if (!offer_upkeep_run(syncer_replica(syncer), &touched, &error))
        logger_failure("see to offers", &error);
    VEC_EACH (store, touched)
        syncer_follow(syncer, *store);
    VEC_FREE(touched);
}

static void maintain(struct syncer *syncer, struct maintained_room *room, int64_t now)
{
    if (is_catching_up(syncer, room->store))
        return;
    if (now >= room->due_at) {
        /* What the step writes is a change like any other, and makes the room due again. */
        room->due_at = NEVER;
        const int64_t next = maintenance_step(&room->maintenance, room->store,
                                              context_options(syncer->context)->maintenance, now);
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
    dialler_tend(syncer->dialler, now);
    extras_tend(&syncer->extras, now);
    VEC_EACH (room, syncer->maintained)
        maintain(syncer, *room, now);
    if (syncer->tends_offers)
        tend_offers(syncer);
    context_end_tick(syncer->context);
}

void syncer_peers(const struct syncer *syncer, const struct store *store, peer_status_list *peers)
{
    const channel_list *channels = room_table_channels(syncer->rooms, store);
    dialler_add_peers(syncer->dialler, store, peers);
    VEC_EACH (channel, *channels)
        if (!wire_is_dialled(channel_wire(*channel)) && channel_state(*channel) == CHANNEL_OPEN)
            VEC_PUSH(*peers, channel_status(*channel));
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
    return context_activity(syncer->context);
}

struct syncer_totals syncer_totals(const struct syncer *syncer)
{
    struct syncer_totals totals = *context_totals(syncer->context);
    room_table_add_totals(syncer->rooms, &totals);
    return totals;
}
