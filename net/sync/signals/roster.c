#include "net/sync/signals/roster.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "net/sync/signals/signals.h"
#include "net/sync/wire/context.h"
#include "src/room/secrecy.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    /* A lost connection ends a signal at once, so renewing one is only for what gets lost. It is
     * rarer in a crowd, which keeps a room at one renewal in two seconds. */
    PRESENCE_SECONDS = 300,
    SECONDS_PER_SIGNAL = 5,
    TYPING_SECONDS = 7,
    TYPING_GAP_MS = 3000,
    /* In a larger crowd a signal takes too long to tell of typing. */
    MOST_FOR_TYPING = 100,
};

struct own_signal {
    struct presence_place place;
    /* When it is to be renewed; 0 if it does not stand. */
    int64_t renew_at;
};

struct own_room {
    struct store *store;
    struct own_signal presence, typing;
    /* Of the presence that was last told. */
    uint32_t edition;
};

struct roster {
    struct sync_context *context;
    struct signals *signals;
    struct presence presence;
    /* Rises when that changes. */
    uint32_t edition;
    VEC(struct own_room) rooms;
};

struct roster *roster_new(struct sync_context *context, struct signals *signals)
{
    struct roster *roster = NEW(struct roster);
    *roster = (struct roster){.context = context, .signals = signals};
    return roster;
}

void roster_free(struct roster *roster)
{
    VEC_FREE(roster->rooms);
    free(roster);
}

void roster_follow(struct roster *roster, struct store *store)
{
    VEC_EACH (room, roster->rooms)
        if (room->store == store)
            return;
    VEC_PUSH(roster->rooms, {.store = store});
}

void roster_set_presence(struct roster *roster, const struct presence *presence)
{
    roster->presence = *presence;
    roster->edition++;
    context_tick_for_user(roster->context);
}

const struct presence *roster_presence(const struct roster *roster)
{
    return &roster->presence;
}

static uint32_t latest_key(struct store *store)
{
    index_list keys = {0};
    uint32_t latest = NONE;
    key_audit_current_keys(store_key_audit(store), &keys);
    VEC_EACH (key, keys)
        if (latest == NONE ||
            secrecy_key_node(store_room(store), *key) > secrecy_key_node(store_room(store), latest))
            latest = *key;
    VEC_FREE(keys);
    return latest;
}

static bool takes_part(struct store *store)
{
    return !notes_is_closed(store) && membership_rank(store, store_self(store)) > RANK_NONE;
}

static bool post(struct roster *roster, struct store *store, struct own_signal *own,
                 const struct presence *presence, uint32_t seconds)
{
    const uint32_t key = latest_key(store);
    struct buffer token = {0};
    if (key == NONE)
        return false;
    if (own->place.serial++ == 0)
        own->place.slot = random_next(store_random(store));
    presence_seal(store_room(store), store_keyring(store), key, store_options(store)->user,
                  own->place, presence, &token);
    signals_post(roster->signals, store,
                 &(struct signal_line){own->place, seconds, buffer_span(&token)});
    buffer_free(&token);
    return true;
}

static void end(struct roster *roster, struct store *store, struct own_signal *own)
{
    if (own->renew_at)
        signals_post(roster->signals, store, &(struct signal_line){.place = own->place});
    own->renew_at = 0;
}

static uint32_t crowd_in(const struct roster *roster, const struct store *store)
{
    const struct signal_board *board = signals_board(roster->signals, store);
    return board ? board->signals.count : 0;
}

void roster_set_typing(struct roster *roster, struct store *store)
{
    const int64_t now = context_now(roster->context);
    VEC_EACH (room, roster->rooms) {
        if (room->store != store)
            end(roster, room->store, &room->typing);
        else if (now >= room->typing.renew_at && crowd_in(roster, store) <= MOST_FOR_TYPING &&
                 takes_part(store) &&
                 post(roster, store, &room->typing, &(struct presence){.state = PRESENCE_TYPING},
                      TYPING_SECONDS))
            room->typing.renew_at = now + TYPING_GAP_MS;
    }
}

static void tend(struct roster *roster, struct own_room *room, int64_t now)
{
    if (roster->presence.state == PRESENCE_NONE || !takes_part(room->store)) {
        end(roster, room->store, &room->presence);
        return;
    }
    const uint32_t seconds =
        MIN(MAX(PRESENCE_SECONDS, crowd_in(roster, room->store) * SECONDS_PER_SIGNAL),
            MAX_SIGNAL_SECONDS);
    if ((now >= room->presence.renew_at || room->edition != roster->edition) &&
        post(roster, room->store, &room->presence, &roster->presence, seconds)) {
        room->presence.renew_at =
            now + (int64_t)seconds * 400 + random_below(store_random(room->store), seconds * 50);
        room->edition = roster->edition;
    }
    if (room->presence.renew_at > now)
        context_tick_by(roster->context, room->presence.renew_at);
}

void roster_tend(struct roster *roster, int64_t now)
{
    VEC_EACH (room, roster->rooms)
        tend(roster, room, now);
}

static int by_user(const void *left, const void *right)
{
    const uint32_t a = ((const struct member_presence *)left)->user,
                   b = ((const struct member_presence *)right)->user;
    return (a > b) - (a < b);
}

const struct member_presence *member_presence_find(const member_presence_list *presences,
                                                   uint32_t user)
{
    if (presences->count == 0)
        return NULL;
    return bsearch(&(struct member_presence){.user = user}, presences->at, presences->count,
                   sizeof *presences->at, by_user);
}

/* Someone who is here on one device is not away, whatever another says. */
static void merge_devices(member_presence_list *presences)
{
    uint32_t kept = 0;
    if (presences->count > 1)
        qsort(presences->at, presences->count, sizeof *presences->at, by_user);
    VEC_EACH (each, *presences) {
        if (kept == 0 || presences->at[kept - 1].user != each->user) {
            presences->at[kept++] = *each;
            continue;
        }
        struct member_presence *same = &presences->at[kept - 1];
        same->is_typing |= each->is_typing;
        if (each->presence.state == PRESENCE_HERE || same->presence.state == PRESENCE_NONE)
            same->presence = each->presence;
    }
    presences->count = kept;
}

void roster_list(struct roster *roster, struct store *store, member_presence_list *presences)
{
    const struct signal_board *board = signals_board(roster->signals, store);
    const struct room *room = store_room(store);
    if (!board)
        return;
    VEC_EACH (each, board->signals) {
        struct signal *signal = *each;
        if (signal->origins.count == 0)
            continue;
        if (!signal->opened.is_known)
            signal->opened.is_known =
                presence_open(room, store_keyring(store), signal->place, span_of(signal->token),
                              &signal->opened.user, &signal->opened.presence) != READ_NO_KEY;
        const uint32_t user = room_find_user(room, &signal->opened.user);
        const bool is_typing = signal->opened.presence.state == PRESENCE_TYPING;
        if (signal->opened.presence.state != PRESENCE_NONE && room_rank(room, user) > RANK_NONE)
            VEC_PUSH(*presences,
                     {user, is_typing ? (struct presence){0} : signal->opened.presence, is_typing});
    }
    merge_devices(presences);
}
