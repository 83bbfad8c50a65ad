/* Keeps one connection to each address of the followed rooms, and tries again with backoff. */
#include "data/replica/hosts.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "net/sync/state.h"

enum { FIRST_BACKOFF_MS = 250, LONGEST_BACKOFF_MS = 30000 };
/* How long a member's server waits for its events while another address does not answer. */
enum { HOLD_MS = 1500 };

static struct peer *peer_at(struct hub *hub, const char *url)
{
    VEC_EACH (peer, hub->peers)
        if (strcmp((*peer)->url, url) == 0)
            return *peer;
    struct peer *peer = NEW(struct peer);
    peer->url = copy_string(url);
    VEC_PUSH(hub->peers, peer);
    return peer;
}

void hub_note_own_address(struct hub *hub, const char *url)
{
    peer_at(hub, url)->is_self = true;
}

/* A room that the user has left is synced until someone has been told. */
static bool is_to_be_synced(const struct hub_room *room)
{
    const struct ledger *ledger = room->ledger;
    const uint32_t membership = room_membership(ledger_room(ledger), ledger_self(ledger));
    if (room->link || room->only_address)
        return true;
    if (notes_is_closed(ledger))
        return membership != NONE && room_kind(ledger_room(ledger), membership) == KIND_LEAVE &&
               !notes_has_said_farewell(ledger);
    return membership != NONE || membership_of_self(ledger) == MEMBERSHIP_WAITING ||
           notes_get(ledger, "addresses");
}

static void choose_peers(struct hub *hub, struct hub_room *room)
{
    string_list addresses = {0};
    if (room->only_address)
        string_list_add(&addresses, room->only_address);
    else if (is_to_be_synced(room))
        hosts_add_addresses_to_dial(room->ledger, &addresses);
    if (room->link)
        VEC_EACH (address, room->link->addresses)
            string_list_add(&addresses, *address);
    room->peers.count = 0;
    VEC_EACH (address, addresses)
        VEC_PUSH(room->peers, peer_at(hub, *address));
    string_list_free(&addresses);
}

static bool uses(const struct hub_room *room, const struct peer *peer)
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
        peer->session ? session_channel(peer->session, ledger_id(held->room->ledger)) : NULL;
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
    const bool is_removable = hosts_is_removable(channel->room->ledger, channel->session->name);
    bool awaits_news = false;
    VEC_EACH (peer, channel->room->peers)
        awaits_news |= may_bring_news(*peer, channel);
    if (awaits_news && now < channel->held_until &&
        (is_removable || channel->state == CHANNEL_OPENING)) {
        hub_tick_by(channel->session->hub, channel->held_until);
        return;
    }
    channel->held_until = 0;
    session_wake(channel->session);
}

static void tend_channels(struct hub_room *room, int64_t now)
{
    for (uint32_t i = room->channels.count; i-- > 0;) {
        const struct peer *peer = room->channels.at[i]->session->peer;
        if (peer && !uses(room, peer))
            channel_free(room->channels.at[i]);
    }
    VEC_EACH (peer, room->peers) {
        struct session *session = (*peer)->session;
        (*peer)->needed = true;
        if (!session || !session->started || session_channel(session, ledger_id(room->ledger)))
            continue;
        struct channel *channel = channel_new(session, room);
        channel->held_until = now + HOLD_MS;
        access_send_open(channel);
    }
    VEC_EACH (channel, room->channels)
        if ((*channel)->held_until)
            tend_hold(*channel, now);
}

void dialler_tend(struct hub *hub, int64_t now)
{
    if (hub_is_offline(hub))
        return;
    VEC_EACH (peer, hub->peers)
        (*peer)->needed = false;
    VEC_EACH (room, hub->followed) {
        if ((*room)->changed)
            choose_peers(hub, *room);
        tend_channels(*room, now);
    }
    VEC_EACH (each, hub->peers) {
        struct peer *peer = *each;
        if (peer->session && !peer->needed)
            session_fail(peer->session, "no room uses this address any more");
        if (peer->session || !peer->needed || peer->is_self)
            continue;
        if (now < peer->retry_at) {
            hub_tick_by(hub, peer->retry_at);
            continue;
        }
        peer->session = session_new(hub, peer, peer->url);
        hub->transport.dial(hub->transport.context, peer->session, peer->url);
    }
}

void dialler_lost(struct hub *hub, struct peer *peer, const char *reason)
{
    peer->session = NULL;
    peer->failed = true;
    error_set(&peer->problem, "%s", reason);
    peer->backoff = MIN(MAX(FIRST_BACKOFF_MS, peer->backoff * 3 / 2), LONGEST_BACKOFF_MS);
    peer->retry_at = hub_now(hub) + peer->backoff -
                     random_below(replica_random(hub->replica), (uint32_t)peer->backoff / 4);
    hub_tick_by(hub, hub_now(hub));
}
