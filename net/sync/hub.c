#include "net/sync/hub.h"

#include "net/sync/state.h"

/* Connections and idle rooms are looked over this often, and only while there are any. */
enum { SWEEP_MS = 5000 };

struct replica *hub_replica(const struct hub *hub)
{
    return hub->replica;
}

int64_t hub_now(const struct hub *hub)
{
    const struct clock *clock = replica_options(hub->replica)->clock;
    return clock->steady(clock);
}

void hub_set_interactive(struct hub *hub)
{
    hub->is_interactive = true;
}

bool hub_is_offline(const struct hub *hub)
{
    return !hub->transport.dial;
}

void hub_tick_by(struct hub *hub, int64_t at)
{
    if (at >= hub->tick_at)
        return;
    hub->tick_at = at;
    hub->transport.schedule(hub->transport.context, at);
}

void hub_sweep_by(struct hub *hub, int64_t at)
{
    hub->sweep_at = MIN(hub->sweep_at, MIN(at, hub_now(hub) + SWEEP_MS));
    hub_tick_by(hub, hub->sweep_at);
}

static void on_change(void *context, struct ledger *ledger)
{
    struct hub *hub = context;
    struct hub_room *room = map_get(&hub->rooms, ledger_id(ledger));
    if (!room)
        return;
    room->changed = true;
    VEC_EACH (channel, room->channels)
        session_wake((*channel)->session);
    if (room->followed)
        hub_tick_by(hub, hub_now(hub));
}

struct hub *hub_new(struct replica *replica, const struct hub_options *options,
                    struct transport transport)
{
    struct hub *hub = NEW(struct hub);
    *hub = (struct hub){.replica = replica,
                        .options = *options,
                        .transport = transport,
                        .tick_at = NEVER,
                        .sweep_at = NEVER};
    replica_subscribe(replica, (struct subscriber){on_change, hub});
    return hub;
}

static void free_room(struct hub_room *room)
{
    VEC_FREE(room->channels);
    VEC_FREE(room->peers);
    free(room->only_address);
    free(room);
}

void hub_free(struct hub *hub)
{
    replica_unsubscribe(hub->replica, hub);
    VEC_EACH (slot, hub->rooms.slots)
        if (slot->value)
            free_room(slot->value);
    map_free(&hub->rooms);
    VEC_FREE(hub->followed);
    VEC_FREE(hub->paused);
    VEC_EACH (peer, hub->peers) {
        free((*peer)->url);
        free(*peer);
    }
    VEC_FREE(hub->peers);
    free(hub);
}

struct hub_room *hub_room_of(struct hub *hub, struct ledger *ledger)
{
    struct hub_room *room = map_get(&hub->rooms, ledger_id(ledger));
    if (!room) {
        room = NEW(struct hub_room);
        *room = (struct hub_room){
            .ledger = ledger, .name = room_id_text(ledger_id(ledger)), .upkeep_at = NEVER};
        map_set(&hub->rooms, ledger_id(ledger), room);
    }
    room->idle_since = hub_now(hub);
    return room;
}

void hub_follow(struct hub *hub, struct ledger *ledger)
{
    struct hub_room *room = hub_room_of(hub, ledger);
    if (!room->followed)
        VEC_PUSH(hub->followed, room);
    room->followed = room->changed = true;
    hub_tick_by(hub, hub_now(hub));
}

void hub_pursue(struct hub *hub, struct ledger *ledger, const char *address,
                const struct link *link)
{
    struct hub_room *room = hub_room_of(hub, ledger);
    const bool has_new_right = link && link != room->link;
    free(room->only_address);
    room->only_address = address ? copy_string(address) : NULL;
    room->link = link;
    hub_follow(hub, ledger);
    hub_tick(hub);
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
    hub_tick_by(hub, hub_now(hub));
}

void hub_resume(struct hub *hub, struct ledger *ledger)
{
    const struct hub_room *room = map_get(&hub->rooms, ledger_id(ledger));
    if (!room)
        return;
    if (room->channels.count > 0)
        on_change(hub, ledger);
    for (struct session *session = LIST_FIRST(&hub->sessions); session;
         session = LIST_NEXT(session, link))
        if (!STAILQ_EMPTY(&session->deferred))
            session_resume(session);
}

static void close_idle_rooms(struct hub *hub, int64_t now)
{
    const struct upstream *upstream = &hub->options.upstream;
    VEC(struct hub_room *) idle = {0};
    VEC_EACH (slot, hub->rooms.slots) {
        struct hub_room *room = slot->value;
        if (room && room->channels.count == 0 && now - room->idle_since >= hub->options.idle_time)
            VEC_PUSH(idle, room);
    }
    VEC_EACH (room, idle) {
        struct ledger *ledger = (*room)->ledger;
        if (upstream->release && !upstream->release(upstream->context, ledger))
            continue;
        map_set(&hub->rooms, ledger_id(ledger), NULL);
        replica_close(hub->replica, ledger);
        free_room(*room);
    }
    VEC_FREE(idle);
}

static void sweep(struct hub *hub, int64_t now)
{
    hub->sweep_at = NEVER;
    for (struct session *session = LIST_FIRST(&hub->sessions); session;
         session = LIST_NEXT(session, link))
        session_sweep(session, now);
    if (hub->paused.count == 0)
        replica_drop_preloaded(hub->replica);
    if (hub->options.is_relay)
        close_idle_rooms(hub, now);
    if (!LIST_EMPTY(&hub->sessions) || (hub->options.is_relay && hub->rooms.count > 0))
        hub_sweep_by(hub, NEVER);
}

static bool is_catching_up(const struct hub_room *room)
{
    VEC_EACH (channel, room->channels)
        if ((*channel)->incoming > 0 || (*channel)->arrivals.count > 0)
            return true;
    return false;
}

void hub_tick(struct hub *hub)
{
    const int64_t now = hub_now(hub);
    hub->tick_at = NEVER;
    if (hub->paused.count > 0)
        session_work(hub->paused.at[0]);
    if (hub->paused.count > 0)
        hub_tick_by(hub, now);
    if (now >= hub->sweep_at)
        sweep(hub, now);
    dialler_tend(hub, now);
    VEC_EACH (each, hub->followed) {
        struct hub_room *room = *each;
        /* Half a history looks wider, and shorter of keys, than the room is. */
        if (is_catching_up(room))
            continue;
        if (room->changed || now >= room->upkeep_at) {
            room->changed = false;
            room->upkeep_at = upkeep_step(&room->upkeep, room->ledger, hub->options.upkeep, now);
        }
        hub_tick_by(hub, room->upkeep_at);
    }
    hub_tick_by(hub, hub->sweep_at);
}
