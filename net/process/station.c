#include "net/process/station.h"

#include "data/files/watch.h"
#include "data/replica/notes.h"

#include <ev.h>
#include <unistd.h>

struct station {
    struct replica *replica;
    struct hub *hub;
    struct websocket *websocket;
    ev_timer tick;
    ev_io watch;
    bool all_rooms;
};

static void dial(void *context, struct session *session, const char *url)
{
    websocket_dial(((struct station *)context)->websocket, session, url);
}

static void wake(void *context, struct session *session)
{
    (void)context;
    websocket_wake(session);
}

static void schedule(void *context, int64_t at)
{
    struct station *station = context;
    const int64_t wait = at - hub_now(station->hub);
    ev_timer_stop(EV_DEFAULT, &station->tick);
    ev_now_update(EV_DEFAULT);
    ev_timer_set(&station->tick, (double)wait / 1000, 0);
    ev_timer_start(EV_DEFAULT, &station->tick);
}

static void on_tick(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    hub_tick(((struct station *)timer->data)->hub);
}

struct station *station_new(struct replica *replica, const struct station_options *options)
{
    struct station *station = NEW(struct station);
    station->replica = replica;
    station->hub =
        hub_new(replica, &options->hub,
                (struct transport){station, options->offline ? NULL : dial, wake, schedule});
    station->websocket = websocket_new(station->hub, &options->websocket);
    ev_timer_init(&station->tick, on_tick, 0, 0);
    station->tick.data = station;
    return station;
}

void station_free(struct station *station)
{
    if (!station)
        return;
    websocket_free(station->websocket);
    ev_timer_stop(EV_DEFAULT, &station->tick);
    if (ev_is_active(&station->watch)) {
        ev_io_stop(EV_DEFAULT, &station->watch);
        close(station->watch.fd);
    }
    hub_free(station->hub);
    free(station);
}

struct hub *station_hub(const struct station *station)
{
    return station->hub;
}

struct websocket *station_websocket(const struct station *station)
{
    return station->websocket;
}

static bool take_in(struct station *station, const struct room_id *id, bool notes_changed,
                    struct error *error)
{
    struct ledger *ledger = replica_find(station->replica, id);
    if (ledger && notes_changed)
        notes_refresh(ledger);
    if (ledger)
        return ledger_refresh(ledger, error);
    if (!station->all_rooms)
        return true;
    ledger = replica_open(station->replica, id, error);
    if (ledger)
        hub_follow(station->hub, ledger);
    return ledger != NULL;
}

static bool take_in_all(struct station *station, struct error *error)
{
    room_id_list rooms = {0};
    bool ok = replica_list(station->replica, &rooms, error);
    VEC_EACH (id, rooms)
        ok = take_in(station, id, true, error) && ok;
    VEC_FREE(rooms);
    return ok;
}

static void on_files_changed(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    struct station *station = watcher->data;
    struct error ignored;
    string_list names = {0};
    if (!watch_read(watcher->fd, &names))
        take_in_all(station, &ignored);
    VEC_EACH (name, names) {
        struct room_id id;
        bool is_notes;
        if (replica_room_of_file(*name, &id, &is_notes))
            take_in(station, &id, is_notes, &ignored);
    }
    string_list_free(&names);
}

bool station_watch(struct station *station, bool all_rooms, struct error *error)
{
    const int watch = watch_open(replica_options(station->replica)->disk->path, error);
    if (watch < 0)
        return false;
    station->all_rooms = all_rooms;
    ev_io_init(&station->watch, on_files_changed, watch, EV_READ);
    station->watch.data = station;
    ev_io_start(EV_DEFAULT, &station->watch);
    return take_in_all(station, error);
}
