#include "net/sync/syncer.h"

#include "net/sync/state.h"

/* Connections and idle rooms are looked over this often, and only while there are any. */
enum { SWEEP_MS = 5000 };

struct replica *syncer_replica(const struct syncer *syncer)
{
    return syncer->replica;
}

int64_t syncer_now(const struct syncer *syncer)
{
    const struct clock *clock = replica_options(syncer->replica)->clock;
    return clock->steady(clock);
}

void syncer_set_interactive(struct syncer *syncer)
{
    syncer->is_interactive = true;
}

bool syncer_is_offline(const struct syncer *syncer)
{
    return !syncer->transport.dial;
}

void syncer_tick_by(struct syncer *syncer, int64_t at)
{
    if (at >= syncer->tick_at)
        return;
    syncer->tick_at = at;
    syncer->transport.schedule(syncer->transport.context, at);
}

void syncer_sweep_by(struct syncer *syncer, int64_t at)
{
    syncer->sweep_at = MIN(syncer->sweep_at, MIN(at, syncer_now(syncer) + SWEEP_MS));
    syncer_tick_by(syncer, syncer->sweep_at);
}

static void on_change(void *context, struct store *store)
{
    struct syncer *syncer = context;
    struct sync_room *room = map_get(&syncer->rooms, store_id(store));
    if (!room)
        return;
    room->changed = true;
    VEC_EACH (channel, room->channels)
        session_wake((*channel)->session);
    if (room->followed)
        syncer_tick_by(syncer, syncer_now(syncer));
}

struct syncer *syncer_new(struct replica *replica, const struct syncer_options *options,
                          struct transport transport)
{
    struct syncer *syncer = NEW(struct syncer);
    *syncer = (struct syncer){.replica = replica,
                              .options = *options,
                              .transport = transport,
                              .tick_at = NEVER,
                              .sweep_at = NEVER};
    replica_subscribe(replica, (struct subscriber){on_change, syncer});
    return syncer;
}

static void free_room(struct sync_room *room)
{
    VEC_FREE(room->channels);
    VEC_FREE(room->peers);
    free(room->only_address);
    free(room);
}

void syncer_free(struct syncer *syncer)
{
    replica_unsubscribe(syncer->replica, syncer);
    VEC_EACH (slot, syncer->rooms.slots)
        if (slot->value)
            free_room(slot->value);
    map_free(&syncer->rooms);
    VEC_FREE(syncer->followed);
    VEC_FREE(syncer->paused);
    VEC_EACH (peer, syncer->peers) {
        free((*peer)->url);
        free(*peer);
    }
    VEC_FREE(syncer->peers);
    free(syncer);
}

struct sync_room *syncer_room_of(struct syncer *syncer, struct store *store)
{
    struct sync_room *room = map_get(&syncer->rooms, store_id(store));
    if (!room) {
        room = NEW(struct sync_room);
        *room = (struct sync_room){
            .store = store, .name = room_id_text(store_id(store)), .maintenance_at = NEVER};
        map_set(&syncer->rooms, store_id(store), room);
    }
    room->idle_since = syncer_now(syncer);
    return room;
}

void syncer_follow(struct syncer *syncer, struct store *store)
{
    struct sync_room *room = syncer_room_of(syncer, store);
    if (!room->followed)
        VEC_PUSH(syncer->followed, room);
    room->followed = room->changed = true;
    syncer_tick_by(syncer, syncer_now(syncer));
}

void syncer_pursue(struct syncer *syncer, struct store *store, const char *address,
                   const struct link *link)
{
    struct sync_room *room = syncer_room_of(syncer, store);
    const bool has_new_right = link && link != room->link;
    free(room->only_address);
    room->only_address = address ? copy_string(address) : NULL;
    room->link = link;
    syncer_follow(syncer, store);
    syncer_tick(syncer);
    VEC_EACH (peer, room->peers) {
        (*peer)->failed = false;
        (*peer)->retry_at = 0;
    }
    VEC_EACH (channel, room->channels) {
        if (has_new_right)
            (*channel)->link_was_denied = false;
        if ((*channel)->session->peer && (has_new_right || (*channel)->state == CHANNEL_DENIED))
            access_send_open(*channel);
    }
    syncer_tick_by(syncer, syncer_now(syncer));
}

void syncer_resume(struct syncer *syncer, struct store *store)
{
    const struct sync_room *room = map_get(&syncer->rooms, store_id(store));
    if (!room)
        return;
    if (room->channels.count > 0)
        on_change(syncer, store);
    for (struct session *session = LIST_FIRST(&syncer->sessions); session;
         session = LIST_NEXT(session, link))
        if (!STAILQ_EMPTY(&session->deferred))
            session_resume(session);
}

static void close_idle_rooms(struct syncer *syncer, int64_t now)
{
    const struct upstream *upstream = &syncer->options.upstream;
    VEC(struct sync_room *) idle = {0};
    VEC_EACH (slot, syncer->rooms.slots) {
        struct sync_room *room = slot->value;
        if (room && room->channels.count == 0 &&
            now - room->idle_since >= syncer->options.idle_time)
            VEC_PUSH(idle, room);
    }
    VEC_EACH (room, idle) {
        struct store *store = (*room)->store;
        if (upstream->release && !upstream->release(upstream->context, store))
            continue;
        map_set(&syncer->rooms, store_id(store), NULL);
        replica_close(syncer->replica, store);
        free_room(*room);
    }
    VEC_FREE(idle);
}

static void sweep(struct syncer *syncer, int64_t now)
{
    syncer->sweep_at = NEVER;
    for (struct session *session = LIST_FIRST(&syncer->sessions); session;
         session = LIST_NEXT(session, link))
        session_sweep(session, now);
    if (syncer->paused.count == 0)
        replica_drop_preloaded(syncer->replica);
    if (syncer->options.is_relay)
        close_idle_rooms(syncer, now);
    if (!LIST_EMPTY(&syncer->sessions) || (syncer->options.is_relay && syncer->rooms.count > 0))
        syncer_sweep_by(syncer, NEVER);
}

static bool is_catching_up(const struct sync_room *room)
{
    VEC_EACH (channel, room->channels)
        if ((*channel)->incoming > 0 || (*channel)->arrivals.count > 0)
            return true;
    return false;
}

void syncer_tick(struct syncer *syncer)
{
    const int64_t now = syncer_now(syncer);
    syncer->tick_at = NEVER;
    if (syncer->paused.count > 0)
        session_work(syncer->paused.at[0]);
    if (syncer->paused.count > 0)
        syncer_tick_by(syncer, now);
    if (now >= syncer->sweep_at)
        sweep(syncer, now);
    dialler_tend(syncer, now);
    VEC_EACH (each, syncer->followed) {
        struct sync_room *room = *each;
        /* Half a history looks wider, and shorter of keys, than the room is. */
        if (is_catching_up(room))
            continue;
        if (room->changed || now >= room->maintenance_at) {
            room->changed = false;
            room->maintenance_at =
                maintenance_step(&room->maintenance, room->store, syncer->options.maintenance, now);
        }
        syncer_tick_by(syncer, room->maintenance_at);
    }
    syncer_tick_by(syncer, syncer->sweep_at);
}
