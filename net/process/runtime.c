#include "net/process/runtime.h"

#include "data/member/notes.h"
#include "net/discovery/discovery.h"
#include "net/loop/loop.h"
#include "net/process/folder_watcher.h"
#include "src/base/logger.h"

#include <ev.h>

/* A port that stays the same lets members remember whose server it is. */
enum { FIRST_NEIGHBOUR_PORT = 7753, NEIGHBOUR_PORTS = 20 };
/* So many rooms are synced to disk side by side. */
enum { FLUSHER_THREADS = 64 };

struct runtime {
    struct replica *replica;
    struct runtime_options options;
    struct syncer *syncer;
    struct websocket *websocket;
    /* NULL if it is offline. */
    struct onion_way *onion_way;
    /* NULL unless it looks for neighbours. */
    struct discovery *discovery;
    struct error discovery_problem;
    ev_timer tick;
    struct ev_loop *loop;
    ev_async flushed;
    struct folder_watcher *rooms_watcher, *home_watcher;
    bool all_rooms;
};

static void dial(void *context, struct session *session, const char *address)
{
    const struct runtime *runtime = context;
    struct url url;
    struct proxy proxy;
    struct error error;
    websocket_prepare(runtime->websocket, session);
    if (url_is_onion(address))
        onion_way_dial(runtime->onion_way, session, address);
    else if (runtime->discovery && discovery_has_found(runtime->discovery, address))
        websocket_dial(session, address, &(struct proxy){0});
    else if (url_parse(address, &url, &error) &&
             proxy_choose(runtime->options.home->settings.proxy, &url.endpoint, &proxy, &error))
        websocket_dial(session, address, &proxy);
    else
        session_fail(session, error.message);
}

static uint64_t traffic(void *context, const struct session *session)
{
    (void)context;
    return websocket_traffic(session);
}

static void add_addresses(void *context, struct store *store, string_list *addresses)
{
    onion_way_add_addresses(((struct runtime *)context)->onion_way, store, addresses);
}

static void forget(void *context, const struct session *session)
{
    const struct runtime *runtime = context;
    if (runtime->onion_way)
        onion_way_forget(runtime->onion_way, session);
}

static void wake(void *context, struct session *session)
{
    (void)context;
    websocket_wake(session);
}

static void schedule(void *context, int64_t at)
{
    struct runtime *runtime = context;
    const int64_t wait = at - syncer_now(runtime->syncer);
    ev_timer_stop(loop_current(), &runtime->tick);
    ev_now_update(loop_current());
    ev_timer_set(&runtime->tick, (double)wait / 1000, 0);
    ev_timer_start(loop_current(), &runtime->tick);
}

static void on_tick(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    syncer_tick(((struct runtime *)timer->data)->syncer);
}

static void ring(void *context)
{
    struct runtime *runtime = context;
    ev_async_send(runtime->loop, &runtime->flushed);
}

static void on_flushed(struct ev_loop *loop, ev_async *watcher, int events)
{
    (void)loop, (void)events;
    syncer_heed_disk(((struct runtime *)watcher->data)->syncer);
}

struct runtime *runtime_new(struct replica *replica, const struct runtime_options *options)
{
    struct runtime *runtime = NEW(struct runtime);
    runtime->replica = replica;
    runtime->options = *options;
    runtime->syncer = syncer_new(replica, &options->syncer,
                                 (struct transport){runtime, options->offline ? NULL : dial, wake,
                                                    schedule, traffic, add_addresses, forget});
    runtime->websocket = websocket_new(runtime->syncer, &options->websocket);
    if (!options->offline)
        runtime->onion_way = onion_way_new(options->home, runtime->syncer, runtime->websocket);
    ev_timer_init(&runtime->tick, on_tick, 0, 0);
    ev_async_init(&runtime->flushed, on_flushed);
    runtime->tick.data = runtime->flushed.data = runtime;
    runtime->loop = loop_current();
    ev_set_priority(&runtime->flushed, EV_MAXPRI);
    ev_async_start(runtime->loop, &runtime->flushed);
    replica_set_flusher(replica, flusher_new(FLUSHER_THREADS, ring, runtime));
    /* Messages may have expired while the relay was down. */
    if (options->syncer.relay)
        schedule(runtime, syncer_now(runtime->syncer));
    return runtime;
}

void runtime_free(struct runtime *runtime)
{
    if (!runtime)
        return;
    discovery_free(runtime->discovery);
    onion_way_free(runtime->onion_way);
    runtime->onion_way = NULL;
    websocket_free(runtime->websocket);
    replica_set_flusher(runtime->replica, NULL);
    ev_async_stop(runtime->loop, &runtime->flushed);
    ev_timer_stop(loop_current(), &runtime->tick);
    folder_watcher_free(runtime->rooms_watcher);
    folder_watcher_free(runtime->home_watcher);
    syncer_free(runtime->syncer);
    free(runtime);
}

struct syncer *runtime_syncer(const struct runtime *runtime)
{
    return runtime->syncer;
}

struct websocket *runtime_websocket(const struct runtime *runtime)
{
    return runtime->websocket;
}

static bool on_home_changed(void *runtime, const string_list *names)
{
    if (!names || string_list_has(names, TOR_SWITCH_FILE))
        runtime_refresh_tor(runtime);
    return true;
}

void runtime_host_onion(struct runtime *runtime)
{
    if (!runtime->onion_way)
        return;
    onion_way_host(runtime->onion_way);
    runtime->home_watcher =
        folder_watcher_new(runtime->options.home->folder->path, on_home_changed, runtime);
}

void runtime_meet_neighbours(struct runtime *runtime)
{
    if (runtime->options.offline || !runtime->options.syncer.meets_neighbours)
        return;
    for (int32_t tried = 0; tried < NEIGHBOUR_PORTS; tried++) {
        struct endpoint endpoint = {"0.0.0.0", (uint16_t)(FIRST_NEIGHBOUR_PORT + tried)};
        if (!websocket_open_door(runtime->websocket, DOOR_FOR_NEIGHBOURS, &endpoint,
                                 &runtime->discovery_problem))
            continue;
        runtime->discovery =
            discovery_new(runtime->syncer, endpoint.port, &runtime->discovery_problem);
        if (!runtime->discovery)
            websocket_close_door(runtime->websocket, DOOR_FOR_NEIGHBOURS);
        return;
    }
}

const char *runtime_discovery_problem(const struct runtime *runtime)
{
    if (runtime->discovery)
        return discovery_problem(runtime->discovery);
    return runtime->discovery_problem.message;
}

void runtime_refresh_tor(struct runtime *runtime)
{
    if (runtime->onion_way)
        onion_way_refresh(runtime->onion_way);
}

struct tor_status runtime_tor_status(const struct runtime *runtime)
{
    if (!runtime->onion_way)
        return (struct tor_status){.problem = ""};
    return onion_way_status(runtime->onion_way);
}

static bool take_in(struct runtime *runtime, const struct room_id *id, bool notes_changed,
                    struct error *error)
{
    struct store *store = replica_find(runtime->replica, id);
    if (store && notes_changed)
        store_refresh_notes(store);
    if (store)
        return store_refresh(store, error);
    if (!runtime->all_rooms)
        return true;
    store = replica_open(runtime->replica, id, error);
    if (store)
        syncer_follow(runtime->syncer, store);
    return store != NULL;
}

static bool take_in_all(struct runtime *runtime, struct error *error)
{
    room_id_list rooms = {0};
    bool ok = replica_list(runtime->replica, &rooms, error);
    VEC_EACH (id, rooms)
        ok = take_in(runtime, id, true, error) && ok;
    VEC_FREE(rooms);
    return ok;
}

static bool on_files_changed(void *context, const string_list *names)
{
    struct runtime *runtime = context;
    struct error error;
    /* A command turns Tor on before it publishes the address, and they must be seen in that order.
     */
    folder_watcher_catch_up(runtime->home_watcher);
    bool ok = names || take_in_all(runtime, &error);
    if (!names || string_list_has(names, IGNORED_FILE) || string_list_has(names, PEOPLE_FILE))
        replica_refresh_people(runtime->replica);
    for (uint32_t i = 0; names && i < names->count; i++) {
        struct room_id id;
        bool is_notes;
        if (replica_room_of_file(names->at[i], &id, &is_notes))
            ok = take_in(runtime, &id, is_notes, &error) && ok;
    }
    if (!ok)
        logger_failure("take in what another process wrote", &error);
    return ok;
}

bool runtime_watch(struct runtime *runtime, bool all_rooms, struct error *error)
{
    runtime->rooms_watcher = folder_watcher_new(replica_options(runtime->replica)->disk->path,
                                                on_files_changed, runtime);
    runtime->all_rooms = all_rooms;
    store_list open = {0};
    if (all_rooms) {
        syncer_stay(runtime->syncer);
        replica_add_open(runtime->replica, &open);
    }
    VEC_EACH (store, open)
        syncer_follow(runtime->syncer, *store);
    VEC_FREE(open);
    return take_in_all(runtime, error);
}
