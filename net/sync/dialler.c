/* Keeps one connection to each address of the followed rooms, and tries again with backoff. */
#include "data/replica/hosts.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "net/sync/state.h"

enum { FIRST_BACKOFF_MS = 250, LONGEST_BACKOFF_MS = 30000 };
/* How long a member's server waits for its events while another address does not answer. */
enum { HOLD_MS = 1500 };

static struct peer *peer_at(struct syncer *syncer, const char *url)
{
    VEC_EACH (peer, syncer->peers)
        if (strcmp((*peer)->url, url) == 0)
            return *peer;
    struct peer *peer = NEW(struct peer);
    peer->url = copy_string(url);
    VEC_PUSH(syncer->peers, peer);
    return peer;
}

void syncer_note_own_address(struct syncer *syncer, const char *url)
{
    peer_at(syncer, url)->is_self = true;
}

/* A room that the user has left is synced until someone has been told. */
static bool is_to_be_synced(const struct sync_room *room)
{
    const struct store *store = room->store;
    const uint32_t membership = room_membership(store_room(store), store_self(store));
    if (room->link || room->only_address)
        return true;
    if (notes_is_closed(store))
        return membership != NONE && room_kind(store_room(store), membership) == KIND_LEAVE &&
               !notes_has_said_farewell(store);
    return membership != NONE || membership_of_self(store) == MEMBERSHIP_WAITING ||
           notes_get(store, "addresses");
}

static void choose_peers(struct syncer *syncer, struct sync_room *room)
{
    string_list addresses = {0};
    if (room->only_address)
        string_list_add(&addresses, room->only_address);
    else if (is_to_be_synced(room))
        hosts_add_addresses_to_dial(room->store, &addresses);
    if (room->link)
        VEC_EACH (address, room->link->addresses)
            string_list_add(&addresses, *address);
    room->peers.count = 0;
    VEC_EACH (address, addresses)
        VEC_PUSH(room->peers, peer_at(syncer, *address));
    string_list_free(&addresses);
}

static bool uses(const struct sync_room *room, const struct peer *peer)
{
    VEC_EACH (each, room->peers)
        if (*each == peer)
            return true;
    return false;
}

/* Whether that address may yet bring news, and until when that is worth waiting for. */
static bool may_bring_news(const struct peer *peer, struct channel *held)
{
    if (peer->is_self || peer->failed || peer == held->session->peer)
        return false;
    const struct channel *channel =
        peer->session ? session_channel(peer->session, store_id(held->room->store)) : NULL;
    if (!channel || channel->state == CHANNEL_OPENING)
        return true;
    if (channel->state != CHANNEL_OPEN || !channel->awaits_done)
        return false;
    held->held_until = MAX(held->held_until, channel->progress_at + HOLD_MS);
    return true;
}

/* What was written offline is under a key that a removed host still has. So a member's server gets
 * it only after the room's other addresses have had their say. */
static void tend_hold(struct channel *channel, int64_t now)
{
    const bool is_removable = hosts_is_removable(channel->room->store, channel->session->name);
    bool awaits_news = false;
    VEC_EACH (peer, channel->room->peers)
        awaits_news |= may_bring_news(*peer, channel);
    if (awaits_news && now < channel->held_until &&
        (is_removable || channel->state == CHANNEL_OPENING)) {
        syncer_tick_by(channel->session->syncer, channel->held_until);
        return;
    }
    channel->held_until = 0;
    session_wake(channel->session);
}

static void tend_channels(struct sync_room *room, int64_t now)
{
    for (uint32_t i = room->channels.count; i-- > 0;) {
        const struct peer *peer = room->channels.at[i]->session->peer;
        if (peer && !uses(room, peer))
            channel_free(room->channels.at[i]);
    }
    VEC_EACH (peer, room->peers) {
        struct session *session = (*peer)->session;
        (*peer)->needed = true;
        if (!session || !session->started || session_channel(session, store_id(room->store)))
            continue;
        struct channel *channel = channel_new(session, room);
        channel->held_until = now + HOLD_MS;
        access_send_open(channel);
    }
    VEC_EACH (channel, room->channels)
        if ((*channel)->held_until)
            tend_hold(*channel, now);
}

void dialler_tend(struct syncer *syncer, int64_t now)
{
    if (syncer_is_offline(syncer))
        return;
    VEC_EACH (peer, syncer->peers)
        (*peer)->needed = false;
    VEC_EACH (room, syncer->followed) {
        if ((*room)->changed)
            choose_peers(syncer, *room);
        tend_channels(*room, now);
    }
    VEC_EACH (each, syncer->peers) {
        struct peer *peer = *each;
        if (peer->session && !peer->needed)
            session_fail(peer->session, "no room uses this address any more");
        if (peer->session || !peer->needed || peer->is_self)
            continue;
        if (now < peer->retry_at) {
            syncer_tick_by(syncer, peer->retry_at);
            continue;
        }
        peer->session = session_new(syncer, peer, peer->url);
        syncer->transport.dial(syncer->transport.context, peer->session, peer->url);
    }
}

void dialler_lost(struct syncer *syncer, struct peer *peer, const char *reason)
{
    peer->session = NULL;
    peer->failed = true;
    error_set(&peer->problem, "%s", reason);
    peer->backoff = MIN(MAX(FIRST_BACKOFF_MS, peer->backoff * 3 / 2), LONGEST_BACKOFF_MS);
    peer->retry_at = syncer_now(syncer) + peer->backoff -
                     random_below(replica_random(syncer->replica), (uint32_t)peer->backoff / 4);
    syncer_tick_by(syncer, syncer_now(syncer));
}
