/* The replica without the UI. It tells of mentions while no UI does. */
#include "lib/resolve.h"
#include "src/base/logger.h"
#include "ui/cli/cli.h"
#include "ui/terminal/notify.h"
#include "ui/terminal/unread.h"

#include <ev.h>

struct watched_room {
    struct store *store;
    struct unread unread;
    uint32_t generation;
    bool is_loaded, has_changed;
};

struct mentions {
    struct meg *client;
    VEC(struct watched_room) rooms;
    int64_t notified_at;
    ev_prepare watcher;
};

static void on_change(void *context, struct store *store)
{
    struct mentions *mentions = context;
    VEC_EACH (room, mentions->rooms) {
        if (room->store == store) {
            room->has_changed = true;
            return;
        }
    }
    VEC_PUSH(mentions->rooms, {.store = store, .has_changed = true});
}

/* The last new mention, or NONE. */
static uint32_t take_news(struct watched_room *room, const struct settings *settings)
{
    const bool is_current = room->is_loaded && room->generation == store_generation(room->store);
    room->has_changed = false;
    if (is_current)
        return unread_update(&room->unread, room->store);
    unread_load(&room->unread, room->store, settings);
    room->is_loaded = true;
    room->generation = store_generation(room->store);
    return NONE;
}

static void tell_of_mentions(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)loop, (void)events;
    struct mentions *mentions = watcher->data;
    const struct home *home = &mentions->client->home;
    const int64_t now = syncer_now(client_syncer(mentions->client));
    VEC_EACH (room, mentions->rooms) {
        struct error error;
        const uint32_t node = room->has_changed ? take_news(room, &home->settings) : NONE;
        if (node == NONE || now - mentions->notified_at < NOTIFY_GAP_MS || notify_is_claimed(home))
            continue;
        mentions->notified_at = now;
        if (!notify_mention(home->settings.notify_command, room->store, node, &error))
            say(stderr, "megchat: warning: %s", error.message);
    }
}

static void watch_mentions(struct mentions *mentions)
{
    store_list stores = {0};
    struct error error;
    if (!resolve_all_rooms(mentions->client->replica, &stores, &error))
        logger_failure("look for mentions", &error);
    VEC_EACH (store, stores)
        on_change(mentions, *store);
    VEC_FREE(stores);
    replica_subscribe(mentions->client->replica, (struct subscriber){on_change, mentions});
    ev_prepare_init(&mentions->watcher, tell_of_mentions);
    mentions->watcher.data = mentions;
    ev_prepare_start(EV_DEFAULT, &mentions->watcher);
}

static void stop_watching(struct mentions *mentions)
{
    ev_prepare_stop(EV_DEFAULT, &mentions->watcher);
    replica_unsubscribe(mentions->client->replica, mentions);
    VEC_EACH (room, mentions->rooms)
        VEC_FREE(room->unread.messages);
    VEC_FREE(mentions->rooms);
}

bool run_serve(struct invocation *call)
{
    struct meg *client = call->client;
    struct mentions mentions = {.client = client};
    struct endpoint endpoint;
    const bool notifies = client->home.settings.notify_command[0] != '\0';
    const char *where = option(call, "listen") ? option(call, "listen") : "";
    if (!client_listen(client, where, &endpoint, &call->error) ||
        !runtime_watch(client->runtime, true, &call->error))
        return false;
    runtime_host_onion(client->runtime);
    runtime_meet_neighbours(client->runtime);
    if (*runtime_discovery_problem(client->runtime))
        say(call->err, "megchat: warning: %s", runtime_discovery_problem(client->runtime));
    if (notifies)
        watch_mentions(&mentions);
    serve_until_stopped(call->out, &endpoint, false);
    if (notifies)
        stop_watching(&mentions);
    return true;
}
