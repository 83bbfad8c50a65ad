#include "tests/support/world.h"

#include "data/member/notes.h"
#include "net/sync/wire/frame.h"
#include "src/base/heap.h"

#include <stdio.h>

/* One direction of a connection. */
struct wire {
    struct host *host;
    /* NULL once it has ended. */
    struct session *session;
    struct wire *other;
    int64_t last_arrival;
    uint64_t received;
    bool is_started, is_woken;
};

struct happening {
    int64_t at;
    uint64_t serial;
    enum { TICK, FLUSH, CONNECT, WAKE, ARRIVE, CLOSE } kind;
    struct host *host;
    struct wire *wire;
    struct buffer frame;
};

static bool is_sooner(const void *left, const void *right)
{
    const struct happening *a = left, *b = right;
    return a->at != b->at ? a->at < b->at : a->serial < b->serial;
}

static void plan(struct world *world, struct happening happening)
{
    happening.serial = world->serial++;
    HEAP_PUSH(world->agenda, &happening, is_sooner);
}

static struct happening take_soonest(struct world *world)
{
    struct happening soonest;
    HEAP_POP(world->agenda, &soonest, is_sooner);
    return soonest;
}

static int64_t arrival_time(struct world *world, struct wire *wire)
{
    const int64_t at = test_now + world->delay - random_below(&world->random, world->delay / 2 + 1);
    wire->last_arrival = MAX(wire->last_arrival, at);
    return wire->last_arrival;
}

static struct wire *wire_new(struct host *host, struct session *session)
{
    struct wire *wire = NEW(struct wire);
    *wire = (struct wire){.host = host, .session = session};
    VEC_PUSH(host->world->wires, wire);
    session_attach(session, wire);
    return wire;
}

static void dial(void *context, struct session *session, const char *url)
{
    struct host *host = context;
    struct wire *wire = wire_new(host, session);
    struct host *target = host->world->hosts.at[strtoul(url + strlen("ws://"), NULL, 10)];
    plan(host->world,
         (struct happening){
             .at = arrival_time(host->world, wire), .kind = CONNECT, .host = target, .wire = wire});
}

static void wake(void *context, struct session *session)
{
    struct wire *wire = session_connection(session);
    if (!wire->is_woken)
        plan(((struct host *)context)->world,
             (struct happening){.at = test_now, .kind = WAKE, .wire = wire});
    wire->is_woken = true;
}

static void schedule(void *context, int64_t at)
{
    struct host *host = context;
    host->tick_at = MAX(at, test_now);
    plan(host->world, (struct happening){.at = host->tick_at, .kind = TICK, .host = host});
}

static uint64_t traffic(void *context, const struct session *session)
{
    (void)context;
    return ((const struct wire *)session_connection(session))->received;
}

static void ring(void *context)
{
    struct host *host = context;
    struct world *world = host->world;
    plan(world, (struct happening){.at = test_now + random_below(&world->random, world->sync_time),
                                   .kind = FLUSH,
                                   .host = host});
}

static void end(struct world *world, struct wire *wire)
{
    if (!wire->session)
        return;
    syncer_end_session(wire->host->syncer, wire->session,
                       &(struct error){.message = "the connection was closed"});
    wire->session = NULL;
    if (wire->other)
        plan(world, (struct happening){
                        .at = arrival_time(world, wire), .kind = CLOSE, .wire = wire->other});
}

static void connect_to(struct world *world, struct wire *wire, struct host *target)
{
    uint8_t binding[KEY_BYTES] = {0};
    if (!target->syncer || target->side != wire->host->side) {
        end(world, wire);
        return;
    }
    memcpy(binding, &world->serial, sizeof world->serial);
    wire->other = wire_new(target, syncer_accept(target->syncer, "a host"));
    wire->other->other = wire;
    wire->is_started = wire->other->is_started = true;
    const uint32_t version =
        world->speaks_only_version_1 ? 1 : 1 + (wire->host->number + target->number) % 3;
    session_start(wire->other->session, binding, version);
    session_start(wire->session, binding, version);
}

/* A tap sees compact events as lines. The frame goes as it was unless the tap changes them. */
static void tap(struct world *world, struct host *from, struct buffer *bytes)
{
    struct frame frame;
    struct buffer text = {0};
    MUST(frame_parse(buffer_span(bytes), &frame, &test_error));
    if (json_object_del(frame.header, "compact") == 0) {
        frame_add_header(&text, frame.type, NULL, json_incref(frame.header));
        buffer_add(&text, frame.decoded.bytes, frame.decoded.length);
        char *before = copy_string(text.bytes);
        world->tap(world, from, &text);
        if (strcmp(before, buffer_text(&text)) != 0)
            buffer_splice(bytes, 0, bytes->length, buffer_span(&text));
        free(before);
    } else {
        world->tap(world, from, bytes);
    }
    buffer_free(&text);
    frame_free(&frame);
}

static void send_all(struct world *world, struct wire *wire)
{
    struct buffer frame = {0};
    wire->is_woken = false;
    while (wire->is_started &&
           (session_may_send(wire->session) || session_failure(wire->session)) &&
           session_next(wire->session, &frame)) {
        if (world->tap)
            tap(world, wire->host, &frame);
        world->frames++;
        world->bytes += frame.length;
        const int copies = frame.length == 0 || random_chance(&world->random, world->loss) ? 0
                           : random_chance(&world->random, world->duplication)             ? 2
                                                                                           : 1;
        for (int i = 0; i < copies; i++)
            plan(world, (struct happening){.at = arrival_time(world, wire),
                                           .kind = ARRIVE,
                                           .wire = wire->other,
                                           .frame = {copy_bytes(frame.bytes, frame.length),
                                                     frame.length, frame.length + 1}});
        buffer_truncate(&frame, 0);
    }
    buffer_free(&frame);
    if (session_failure(wire->session))
        end(world, wire);
}

static void happen(struct world *world, const struct happening *happening)
{
    struct wire *wire = happening->wire;
    if (happening->kind == TICK) {
        if (!happening->host->syncer || happening->host->tick_at != happening->at)
            return;
        happening->host->tick_at = NEVER;
        syncer_tick(happening->host->syncer);
    } else if (happening->kind == FLUSH) {
        if (happening->host->syncer)
            syncer_heed_disk(happening->host->syncer);
    } else if (wire->session) {
        wire->received += happening->frame.length;
        if (happening->kind == CONNECT)
            connect_to(world, wire, happening->host);
        else if (happening->kind == WAKE)
            send_all(world, wire);
        else if (wire->host->is_deaf)
            return;
        else if (happening->kind == CLOSE)
            end(world, wire);
        else
            session_receive(wire->session, buffer_span(&happening->frame));
    }
}

void world_run(struct world *world, int64_t ms)
{
    const int64_t until = test_now + ms;
    while (world->agenda.count > 0 && world->agenda.at[0].at <= until) {
        struct happening happening = take_soonest(world);
        test_now = MAX(test_now, happening.at);
        happen(world, &happening);
        buffer_free(&happening.frame);
    }
    test_now = until;
}

struct world *world_new(uint64_t seed)
{
    struct world *world = NEW(struct world);
    *world =
        (struct world){.random = {seed},
                       .delay = 40,
                       .sync_time = 20,
                       .options = {.maintenance.width_threshold = 10, .period = SYNC_PERIOD_MS}};
    return world;
}

static void follow_every_room(struct host *host)
{
    room_id_list rooms = {0};
    MUST(replica_list(host->device->replica, &rooms, &test_error));
    VEC_EACH (room, rooms)
        syncer_follow(host->syncer, replica_open(host->device->replica, room, &test_error));
    VEC_FREE(rooms);
    syncer_stay(host->syncer);
}

static void start_syncer(struct host *host)
{
    const struct relay_options relay = {.idle_time = NEVER, .upstream = host->world->upstream};
    struct syncer_options options = host->world->options;
    options.relay = host->device->user ? NULL : &relay;
    host->syncer =
        syncer_new(host->device->replica, &options,
                   (struct transport){.context = host,
                                      .dial = dial,
                                      .wake = wake,
                                      .schedule = schedule,
                                      .traffic = host->world->counts_traffic ? traffic : NULL});
    if (host->world->sync_time > 0)
        replica_set_flusher(host->device->replica, flusher_new(0, ring, host));
    if (!options.relay)
        syncer_follow(host->syncer, host->device->store);
    if (!options.relay && host->world->users_stay)
        follow_every_room(host);
}

void world_stop(struct host *host)
{
    if (!host->syncer)
        return;
    VEC_EACH (wire, host->world->wires)
        if ((*wire)->host == host)
            end(host->world, *wire);
    replica_set_flusher(host->device->replica, NULL);
    syncer_free(host->syncer);
    host->syncer = NULL;
}

struct host *world_add(struct world *world, struct device *device)
{
    struct host *host = NEW(struct host);
    *host = (struct host){.world = world, .device = device, .number = world->hosts.count};
    VEC_PUSH(world->hosts, host);
    start_syncer(host);
    return host;
}

void world_connect(struct host *from, const struct host *to)
{
    char url[32];
    snprintf(url, sizeof url, "ws://%u", to->number);
    MUST(notes_remember_address(from->device->store, url, NULL, &test_error));
}

void world_cut(struct world *world)
{
    VEC_EACH (wire, world->wires)
        if ((*wire)->other && (*wire)->host->side != (*wire)->other->host->side)
            end(world, *wire);
}

void world_crash(struct host *host)
{
    host->device->disk->syncs_left = 0;
    world_stop(host);
    device_stop(host->device);
    memory_disk_crash(host->device->disk, &host->world->random);
}

void world_restart(struct host *host)
{
    device_start(host->device);
    start_syncer(host);
}

struct peer_status world_status(const struct host *host)
{
    peer_status_list peers = {0};
    syncer_peers(host->syncer, host->device->store, &peers);
    MUST(peers.count > 0);
    const struct peer_status status = peers.at[0];
    VEC_FREE(peers);
    return status;
}

void world_free(struct world *world)
{
    VEC_EACH (host, world->hosts)
        world_stop(*host);
    VEC_EACH (host, world->hosts) {
        device_free((*host)->device);
        free(*host);
    }
    VEC_EACH (wire, world->wires)
        free(*wire);
    VEC_EACH (happening, world->agenda)
        buffer_free(&happening->frame);
    VEC_FREE(world->hosts);
    VEC_FREE(world->wires);
    VEC_FREE(world->agenda);
    free(world);
}
