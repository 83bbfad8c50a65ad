#include "net/sync/dialler.h"

#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/private_rooms.h"
#include "net/sync/session_rooms.h"
#include "net/sync/wire/knock.h"
#include "net/sync/wire/route.h"
#include "src/base/logger.h"

enum { FIRST_BACKOFF_MS = 250, LONGEST_BACKOFF_MS = 30000 };
/* How long events are held back from a member's server while another address, which might tell of
 * that member's removal, does not answer. */
enum { HOLD_MS = 1500 };

/* A server takes only so many rooms on one connection, and counts those that were closed. */
enum { ROOMS_PER_CONNECTION = MAX_PEER_ROOMS / 2 };

/* One connection to an address. The first in the dialler's list stands for the address itself. */
struct peer {
    char *url;
    uint32_t rooms;
    /* NULL between tries. */
    struct session *session;
    bool is_needed, is_self;
    /* The last try failed, and no other has been asked for. */
    bool has_failed;
    int64_t retry_at, backoff;
    struct error problem;
    bool is_neighbour, was_neighbour;
    uint32_t knock_answers;
    int64_t knock_at;
};

/* One room at one address. */
struct target {
    struct peer *peer;
    /* While it is not 0, no events go there, at the longest until then. */
    int64_t held_until;
    /* The room has dropped this address, which gets the event `news` and nothing later. */
    bool is_former;
    struct event_id news;
};
typedef VEC(struct target) target_list;

struct followed_room {
    struct store *store;
    char *only_address;
    const struct link *link;
    target_list targets;
    bool targets_are_current;
};

struct dialler {
    struct sync_context *context;
    struct session_list *sessions;
    VEC(struct followed_room *) rooms;
    struct map rooms_by_id;
    VEC(struct peer *) peers;
    bool pairs_are_outdated;
};

struct dialler *dialler_new(struct sync_context *context, struct session_list *sessions)
{
    struct dialler *dialler = NEW(struct dialler);
    dialler->context = context;
    dialler->sessions = sessions;
    return dialler;
}

void dialler_free(struct dialler *dialler)
{
    VEC_EACH (room, dialler->rooms) {
        VEC_FREE((*room)->targets);
        free((*room)->only_address);
        free(*room);
    }
    VEC_FREE(dialler->rooms);
    map_free(&dialler->rooms_by_id);
    VEC_EACH (peer, dialler->peers) {
        free((*peer)->url);
        free(*peer);
    }
    VEC_FREE(dialler->peers);
    free(dialler);
}

static struct peer *peer_with_space(struct dialler *dialler, const char *url, uint32_t most_rooms)
{
    VEC_EACH (each, dialler->peers) {
        if (strcmp((*each)->url, url) != 0)
            continue;
        if ((*each)->rooms < most_rooms || (*each)->is_self || (*each)->was_neighbour)
            return *each;
    }
    struct peer *peer = NEW(struct peer);
    peer->url = copy_string(url);
    VEC_PUSH(dialler->peers, peer);
    return peer;
}

static struct peer *peer_at(struct dialler *dialler, const char *url)
{
    return peer_with_space(dialler, url, NONE);
}

void dialler_note_own_address(struct dialler *dialler, const char *url)
{
    peer_at(dialler, url)->is_self = true;
}

static struct followed_room *find_room(const struct dialler *dialler, const struct store *store)
{
    return map_get(&dialler->rooms_by_id, store_id(store));
}

static struct followed_room *follow(struct dialler *dialler, struct store *store)
{
    struct followed_room *room = find_room(dialler, store);
    if (!room) {
        room = NEW(struct followed_room);
        room->store = store;
        VEC_PUSH(dialler->rooms, room);
        map_set(&dialler->rooms_by_id, store_id(store), room);
    }
    room->targets_are_current = false;
    return room;
}

void dialler_follow(struct dialler *dialler, struct store *store)
{
    follow(dialler, store);
    /* A conversation of two may take its addresses from this room. A mere message changes none. */
    const uint32_t size = graph_size(store_graph(store));
    dialler->pairs_are_outdated |=
        store_partner(store) == NONE &&
        (size == 0 || room_kind(store_room(store), size - 1) != KIND_MESSAGE);
}

/* NULL if the room has none there. */
static struct peering *peering_at(const struct peer *peer, const struct store *store)
{
    return peer->session ? session_rooms_find(session_rooms_of(peer->session), store_id(store))
                         : NULL;
}

/* A room that the user has left is synced until someone has been told. */
static bool is_to_be_synced(const struct followed_room *room)
{
    const struct store *store = room->store;
    const uint32_t membership = room_membership(store_room(store), store_self(store));
    if (room->link || store_partner(room->store) != NONE)
        return !private_rooms_is_shut(room->store);
    if (notes_is_closed(store))
        return membership != NONE && room_kind(store_room(store), membership) == KIND_LEAVE &&
               !notes_has_said_farewell(store);
    return membership != NONE || membership_of_self(store) == MEMBERSHIP_WAITING ||
           store_note(store, "addresses");
}

static void add_addresses(const struct dialler *dialler, const struct followed_room *room,
                          string_list *addresses)
{
    if (room->only_address)
        string_list_add(addresses, room->only_address);
    else if (is_to_be_synced(room))
        hosts_add_addresses_to_dial(room->store, addresses);
    if (room->link)
        VEC_EACH (address, room->link->addresses)
            string_list_add(addresses, *address);
    if (room->only_address || !is_to_be_synced(room))
        return;
    const struct transport *transport = &dialler->context->transport;
    if (transport->add_addresses)
        transport->add_addresses(transport->context, room->store, addresses);
    VEC_EACH (peer, dialler->peers)
        if ((*peer)->is_neighbour && (*peer)->session &&
            knock_was_answered(session_knocks((*peer)->session), session_wire((*peer)->session),
                               store_id(room->store)) &&
            knock_may_share(room->store))
            string_list_add(addresses, (*peer)->url);
}

static void look_at_addresses_again(struct dialler *dialler)
{
    VEC_EACH (room, dialler->rooms)
        (*room)->targets_are_current = false;
    context_tick_by(dialler->context, context_now(dialler->context));
}

void dialler_set_neighbours(struct dialler *dialler, const string_list *urls)
{
    VEC_EACH (url, *urls)
        peer_at(dialler, *url)->was_neighbour = true;
    VEC_EACH (peer, dialler->peers)
        (*peer)->is_neighbour = string_list_has(urls, (*peer)->url);
    look_at_addresses_again(dialler);
}

/* Takes it out of `earlier` if it is there and still of that kind. */
static void add_target(struct dialler *dialler, struct followed_room *room, target_list *earlier,
                       const char *address, const struct event_id *news)
{
    struct target target = {.is_former = news != NULL,
                            .news = news ? *news : (struct event_id){{0}}};
    for (uint32_t i = 0; i < earlier->count && !target.peer; i++) {
        if (strcmp(earlier->at[i].peer->url, address) != 0 ||
            !ID_EQUAL(&earlier->at[i].news, &target.news))
            continue;
        target = earlier->at[i];
        VEC_REMOVE(*earlier, i);
    }
    if (!target.peer) {
        target.peer = peer_with_space(dialler, address, ROOMS_PER_CONNECTION);
        target.peer->rooms++;
    }
    VEC_PUSH(room->targets, target);
}

static void choose_targets(struct dialler *dialler, struct followed_room *room)
{
    string_list addresses = {0};
    farewell_list farewells = {0};
    target_list earlier = room->targets;
    add_addresses(dialler, room, &addresses);
    if (!room->only_address && is_to_be_synced(room))
        hosts_add_farewells(room->store, &farewells);
    room->targets = (target_list){0};
    VEC_EACH (address, addresses)
        add_target(dialler, room, &earlier, *address, NULL);
    VEC_EACH (farewell, farewells)
        if (!string_list_has(&addresses, farewell->address))
            add_target(dialler, room, &earlier, farewell->address, &farewell->news);
    VEC_EACH (target, earlier) {
        struct peering *peering = peering_at(target->peer, room->store);
        target->peer->rooms--;
        if (peering)
            session_rooms_close(session_rooms_of(target->peer->session), peering);
    }
    room->targets_are_current = true;
    VEC_FREE(earlier);
    farewell_list_free(&farewells);
    string_list_free(&addresses);
}

void dialler_settle(struct dialler *dialler, const struct store *store)
{
    struct followed_room *room = find_room(dialler, store);
    if (room && !room->targets_are_current && dialler->context->transport.dial)
        choose_targets(dialler, room);
}

void dialler_try_again(struct dialler *dialler, const struct store *store)
{
    VEC_EACH (target, find_room(dialler, store)->targets) {
        struct peering *peering = peering_at(target->peer, store);
        if (peering && peering_state(peering) == PEERING_DENIED)
            peering_send_open(peering);
    }
}

void dialler_pursue(struct dialler *dialler, struct store *store, const char *address,
                    const struct link *link)
{
    struct followed_room *room = follow(dialler, store);
    const bool has_new_right = link && link != room->link;
    free(room->only_address);
    room->only_address = address ? copy_string(address) : NULL;
    room->link = link;
    dialler_settle(dialler, store);
    VEC_EACH (target, room->targets) {
        struct peering *peering = peering_at(target->peer, store);
        target->peer->has_failed = false;
        target->peer->retry_at = 0;
        if (!peering)
            continue;
        peering_use_link(peering, link);
        if (has_new_right || peering_state(peering) == PEERING_DENIED)
            peering_send_open(peering);
    }
}

/* Whether that address may yet bring news. While it does, the hold goes on. */
static bool may_bring_news(const struct peer *peer, const struct store *store, struct target *held)
{
    if (peer->is_self || peer->has_failed || peer == held->peer)
        return false;
    const struct peering *peering = peering_at(peer, store);
    if (!peering || peering_state(peering) == PEERING_OPENING)
        return true;
    const int64_t progress_at = peering_pass_progress(peering);
    if (progress_at)
        held->held_until = MAX(held->held_until, progress_at + HOLD_MS);
    return progress_at != 0;
}

/* What was written offline is under a key that a removed host still has. So a member's server gets
 * it only after the room's other addresses have had their say. */
static bool must_hold(const struct followed_room *room, struct target *target, int64_t now)
{
    const bool is_introduced =
        peering_state(peering_at(target->peer, room->store)) != PEERING_OPENING;
    if (is_introduced && !hosts_is_removable(room->store, target->peer->url))
        return false;
    bool awaits_news = false;
    VEC_EACH (other, room->targets)
        awaits_news |= !other->is_former && may_bring_news(other->peer, room->store, target);
    return awaits_news && now < target->held_until;
}

static void tend_target(struct dialler *dialler, const struct followed_room *room,
                        struct target *target, int64_t now)
{
    struct peer *peer = target->peer;
    peer->is_needed = true;
    if (!peer->session || !session_wire(peer->session)->is_started)
        return;
    if (session_rooms_was_answered(session_rooms_of(peer->session)))
        peer->has_failed = false;
    struct peering *peering = peering_at(peer, room->store);
    if (!peering) {
        peering = session_rooms_open(session_rooms_of(peer->session), room->store);
        peering_route(peering)->is_former = target->is_former;
        peering_route(peering)->news = target->news;
        target->held_until = now + HOLD_MS;
        peering_hold(peering, true);
        peering_use_link(peering, room->link);
        peering_send_open(peering);
    }
    if (!target->held_until)
        return;
    if (must_hold(room, target, now)) {
        context_tick_by(dialler->context, target->held_until);
        return;
    }
    target->held_until = 0;
    peering_hold(peering, false);
}

static void tend_peer(struct dialler *dialler, struct peer *peer, int64_t now)
{
    const struct transport *transport = &dialler->context->transport;
    if (peer->session && !peer->is_needed)
        session_fail(peer->session, "no room uses this address any more");
    if (peer->session || !peer->is_needed || peer->is_self)
        return;
    if (now < peer->retry_at) {
        context_tick_by(dialler->context, peer->retry_at);
        return;
    }
    logger_write(LEVEL_INFO, "%s: dialling", peer->url);
    peer->session = session_new(dialler->sessions, peer->url, true);
    transport->dial(transport->context, peer->session, peer->url);
}

static bool has_room_to_share(const struct dialler *dialler)
{
    VEC_EACH (room, dialler->rooms)
        if (knock_may_share((*room)->store))
            return true;
    return false;
}

/* It asks again from time to time which rooms they share, since either side may have joined a room.
 */
static void tend_neighbour(struct dialler *dialler, struct peer *peer, int64_t now)
{
    peer->is_needed = peer->session || has_room_to_share(dialler);
    if (!peer->session || !session_wire(peer->session)->is_started)
        return;
    if (now >= peer->knock_at) {
        knock_send(session_wire(peer->session));
        peer->knock_at = now + SYNC_PERIOD_MS;
    }
    context_tick_by(dialler->context, peer->knock_at);
    if (peer->knock_answers != session_knocks(peer->session)->answers)
        look_at_addresses_again(dialler);
    peer->knock_answers = session_knocks(peer->session)->answers;
}

/* Anyone on the network can announce any number of addresses. */
static void forget_former_neighbours(struct dialler *dialler)
{
    for (uint32_t i = dialler->peers.count; i-- > 0;) {
        struct peer *peer = dialler->peers.at[i];
        if (!peer->was_neighbour || peer->is_neighbour || peer->is_needed || peer->session)
            continue;
        VEC_REMOVE(dialler->peers, i);
        free(peer->url);
        free(peer);
    }
}

void dialler_tend(struct dialler *dialler, int64_t now)
{
    if (!dialler->context->transport.dial)
        return;
    VEC_EACH (peer, dialler->peers) {
        (*peer)->is_needed = false;
        if ((*peer)->is_neighbour)
            tend_neighbour(dialler, *peer, now);
    }
    VEC_EACH (room, dialler->rooms) {
        if (!(*room)->targets_are_current ||
            (dialler->pairs_are_outdated && store_partner((*room)->store) != NONE))
            choose_targets(dialler, *room);
        VEC_EACH (target, (*room)->targets)
            tend_target(dialler, *room, target, now);
    }
    dialler->pairs_are_outdated = false;
    VEC_EACH (peer, dialler->peers)
        tend_peer(dialler, *peer, now);
    forget_former_neighbours(dialler);
}

static void lose(struct dialler *dialler, struct peer *peer, const struct error *reason)
{
    const int64_t now = context_now(dialler->context);
    struct random *random = replica_random(dialler->context->replica);
    logger_write(LEVEL_INFO, "%s: ended: %s", peer->url, reason->message);
    if (session_rooms_was_answered(session_rooms_of(peer->session)))
        peer->backoff = 0;
    peer->is_self |= session_leads_to_self(peer->session);
    peer->session = NULL;
    /* Whoever answers there next must show anew that it knows a room. */
    peer->knock_at = peer->knock_answers = 0;
    if (peer->was_neighbour)
        look_at_addresses_again(dialler);
    peer->has_failed = true;
    peer->problem = *reason;
    peer->backoff = MIN(MAX(FIRST_BACKOFF_MS, peer->backoff * 3 / 2), LONGEST_BACKOFF_MS);
    peer->retry_at = now + peer->backoff - random_below(random, (uint32_t)peer->backoff / 4);
    context_tick_by(dialler->context, now);
}

void dialler_note_end(struct dialler *dialler, const struct session *session,
                      const struct error *reason)
{
    VEC_EACH (peer, dialler->peers)
        if ((*peer)->session == session)
            lose(dialler, *peer, reason);
}

void dialler_add_peers(const struct dialler *dialler, const struct store *store, bool are_former,
                       peer_status_list *peers)
{
    const struct followed_room *room = find_room(dialler, store);
    if (!room)
        return;
    VEC_EACH (target, room->targets) {
        const struct peer *peer = target->peer;
        const struct peering *peering = peering_at(peer, store);
        if (target->is_former != are_former)
            continue;
        if (peering)
            VEC_PUSH(*peers, peering_status(peering));
        else if (!peer->is_self)
            VEC_PUSH(*peers, {.name = peer->url,
                              .problem = peer->problem.message,
                              .dialled = true,
                              .is_unpublished = peer->problem.code == ERROR_NOT_FOUND,
                              .state = peer->has_failed ? PEER_WAITING : PEER_CONNECTING,
                              .retry_at = peer->retry_at});
    }
}

uint64_t dialler_traffic(const struct dialler *dialler, const struct store *store)
{
    const struct transport *transport = &dialler->context->transport;
    const struct followed_room *room = find_room(dialler, store);
    uint64_t bytes = 0;
    if (room && transport->traffic)
        VEC_EACH (target, room->targets)
            if (target->peer->session)
                bytes += transport->traffic(transport->context, target->peer->session);
    return bytes;
}
