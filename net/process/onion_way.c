#include "net/process/onion_way.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/member/onions.h"
#include "net/loop/loop.h"
#include "net/tor/onion.h"
#include "src/base/logger.h"

#include <ev.h>

#define OFF "it is a Tor address, and Tor is off here: the command 'tor on' allows it"

struct onion_room {
    struct store *store;
    struct onions onions;
    /* It announces once in a run, or a user's fourth device would push another out for ever. */
    bool owes_announcement, has_announced;
};

struct waiting_dial {
    struct session *session;
    char *url;
};

struct onion_way {
    const struct home *home;
    struct syncer *syncer;
    struct websocket *websocket;
    bool is_host;
    /* NULL while Tor is off. */
    struct signer *key;
    /* NULL until it is needed. */
    struct tor *tor;
    VEC(struct waiting_dial) waiting;
    VEC(struct onion_room) rooms;
    /* Runs before the loop sleeps: what it does may not happen inside the syncer. */
    ev_prepare worker;
};

static void release_dials(struct onion_way *way)
{
    const struct tor_status status = onion_way_status(way);
    while (way->waiting.count > 0 && !status.is_starting) {
        const struct waiting_dial dial = way->waiting.at[--way->waiting.count];
        if (status.tunnel)
            websocket_dial(dial.session, dial.url, status.tunnel);
        else
            session_fail(dial.session, way->tor ? status.problem : OFF);
        free(dial.url);
    }
}

static void announce(struct onion_way *way, struct onion_room *room)
{
    struct error error;
    if (!room->owes_announcement || !way->key ||
        membership_of_self(room->store) != MEMBERSHIP_MEMBER)
        return;
    room->owes_announcement = false;
    room->has_announced = true;
    if (!onions_announce(room->store, way->key, &error))
        logger_failure("announce the onion address", &error);
}

static void work(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)loop, (void)events;
    struct onion_way *way = watcher->data;
    release_dials(way);
    for (uint32_t i = 0; i < way->rooms.count; i++)
        announce(way, &way->rooms.at[i]);
}

static void stop(struct onion_way *way)
{
    tor_free(way->tor);
    way->tor = NULL;
    signer_free(way->key);
    way->key = NULL;
    websocket_close_door(way->websocket, DOOR_FOR_TOR);
}

static bool start(struct onion_way *way, struct error *error)
{
    struct endpoint endpoint = {.host = "127.0.0.1"};
    way->key = tor_onion_key(way->home, error);
    if (!way->key)
        return false;
    syncer_note_own_address(way->syncer, onion_url(&way->key->id).text);
    if (!way->is_host)
        return true;
    if (!websocket_open_door(way->websocket, DOOR_FOR_TOR, &endpoint, error))
        return false;
    way->tor = tor_new(way->home, endpoint.port);
    return true;
}

void onion_way_refresh(struct onion_way *way)
{
    struct error error;
    if (!tor_is_on(way->home))
        stop(way);
    else if (!way->key && !start(way, &error))
        logger_failure("start Tor", &error);
}

void onion_way_host(struct onion_way *way)
{
    stop(way);
    way->is_host = true;
    onion_way_refresh(way);
}

struct onion_way *onion_way_new(const struct home *home, struct syncer *syncer,
                                struct websocket *websocket)
{
    struct onion_way *way = NEW(struct onion_way);
    *way = (struct onion_way){.home = home, .syncer = syncer, .websocket = websocket};
    ev_prepare_init(&way->worker, work);
    way->worker.data = way;
    onion_way_refresh(way);
    return way;
}

void onion_way_free(struct onion_way *way)
{
    if (!way)
        return;
    stop(way);
    ev_prepare_stop(loop_current(), &way->worker);
    VEC_EACH (dial, way->waiting)
        free(dial->url);
    VEC_FREE(way->waiting);
    VEC_EACH (room, way->rooms)
        onions_free(&room->onions);
    VEC_FREE(way->rooms);
    free(way);
}

void onion_way_dial(struct onion_way *way, struct session *session, const char *url)
{
    if (way->key && !way->tor)
        way->tor = tor_new(way->home, 0);
    VEC_PUSH(way->waiting, {session, copy_string(url)});
    ev_prepare_start(loop_current(), &way->worker);
}

void onion_way_forget(struct onion_way *way, const struct session *session)
{
    for (uint32_t i = way->waiting.count; i-- > 0;) {
        if (way->waiting.at[i].session != session)
            continue;
        free(way->waiting.at[i].url);
        VEC_REMOVE(way->waiting, i);
    }
}

static struct onion_room *room_for(struct onion_way *way, struct store *store)
{
    VEC_EACH (room, way->rooms)
        if (room->store == store)
            return room;
    VEC_PUSH(way->rooms, {.store = store});
    return &way->rooms.at[way->rooms.count - 1];
}

static bool uses_tor(struct store *store)
{
    string_list addresses = {0};
    notes_add_addresses(store, &addresses);
    const bool has_onion = url_count_onions(&addresses) > 0;
    string_list_free(&addresses);
    return has_onion;
}

/* A room for two has the other person's onion addresses from the rooms that the two share. */
static void add_partner(struct onion_way *way, struct store *store, string_list *addresses)
{
    const struct user_id *partner = room_user_id(store_room(store), store_partner(store));
    user_id_list keys = {0};
    VEC_EACH (room, way->rooms)
        onions_add_keys(&room->onions, room->store, partner, &keys);
    VEC_EACH (key, keys)
        string_list_add(addresses, onion_url(key).text);
    VEC_FREE(keys);
}

void onion_way_add_addresses(struct onion_way *way, struct store *store, string_list *addresses)
{
    if (way->key && store_partner(store) != NONE)
        add_partner(way, store, addresses);
    if (!way->key || store_partner(store) != NONE || !uses_tor(store))
        return;
    struct onion_room *room = room_for(way, store);
    user_id_list keys = {0};
    onions_add_keys(&room->onions, store, NULL, &keys);
    room->owes_announcement = way->is_host && !room->has_announced;
    VEC_EACH (key, keys) {
        string_list_add(addresses, onion_url(key).text);
        if (ID_EQUAL(key, &way->key->id))
            room->owes_announcement = false;
    }
    VEC_FREE(keys);
    ev_prepare_start(loop_current(), &way->worker);
}

struct tor_status onion_way_status(const struct onion_way *way)
{
    return way->tor ? tor_status(way->tor) : (struct tor_status){.problem = ""};
}
