/* What the hub tells of its peers and its rooms. */
#include "net/sync/state.h"

static struct peer_status status_of(const struct channel *channel)
{
    const struct pusher *pusher = &channel->pusher;
    const bool finished = pusher_is_finished(channel);
    struct peer_status status = {
        .name = channel->session->name,
        .problem = channel->problem.message,
        .dialled = channel->session->peer != NULL,
        .state = channel->state == CHANNEL_OPENING  ? PEER_CONNECTING
                 : channel->state == CHANNEL_DENIED ? PEER_DENIED
                 : channel_is_synced(channel)       ? PEER_SYNCED
                                                    : PEER_SYNCING,
        .cannot_store = hub_now(channel->session->hub) < channel->room->rests_until,
        .delivered = finished && !pusher_is_in_doubt(pusher) && pusher->host_ban == NONE,
        .held = pusher->generation == ledger_generation(channel->room->ledger) ? pusher->held : 0,
        .incoming = channel->incoming,
        .outgoing = pusher->left,
        .counts = channel->counts,
    };
    if (pusher->host_ban != NONE)
        status.problem = "the member who runs it was removed, so it gets nothing new";
    /* The longest chain of requests: the two sides' offers run side by side. */
    status.counts.round_trips =
        1 + MAX(channel->offers_answered, (uint64_t)pusher->offers + (pusher->frames > 0)) +
        channel->wants;
    return status;
}

void hub_peers(const struct hub *hub, const struct ledger *ledger, peer_status_list *peers)
{
    const struct hub_room *room = map_get(&hub->rooms, ledger_id(ledger));
    if (!room)
        return;
    VEC_EACH (each, room->peers) {
        const struct peer *peer = *each;
        const struct channel *channel =
            peer->session ? session_channel(peer->session, ledger_id(ledger)) : NULL;
        if (channel)
            VEC_PUSH(*peers, status_of(channel));
        else if (!peer->is_self)
            VEC_PUSH(*peers, {.name = peer->url,
                              .problem = peer->problem.message,
                              .dialled = true,
                              .state = peer->failed ? PEER_WAITING : PEER_CONNECTING,
                              .retry_at = peer->retry_at});
    }
    VEC_EACH (channel, room->channels)
        if (!(*channel)->session->peer && (*channel)->state == CHANNEL_OPEN)
            VEC_PUSH(*peers, status_of(*channel));
}

struct peer_summary hub_summarise(const struct hub *hub, const struct ledger *ledger)
{
    peer_status_list peers = {0};
    hub_peers(hub, ledger, &peers);
    struct peer_summary summary = {
        .count = peers.count, .problem = "", .is_synced = peers.count > 0};
    VEC_EACH (peer, peers) {
        summary.connecting += peer->state == PEER_CONNECTING;
        summary.connected += peer->state >= PEER_SYNCING;
        summary.incoming = MAX(summary.incoming, peer->incoming);
        summary.outgoing = MAX(summary.outgoing, peer->outgoing);
        summary.held = MAX(summary.held, peer->held);
        if (*peer->problem)
            summary.problem = peer->problem;
        if (*peer->problem && peer->state >= PEER_DENIED)
            summary.refusal = peer->problem;
        summary.is_synced &= peer->state == PEER_SYNCED && !*peer->problem;
    }
    VEC_FREE(peers);
    return summary;
}

uint64_t hub_activity(const struct hub *hub)
{
    return hub->activity;
}

struct hub_totals hub_totals(const struct hub *hub)
{
    struct hub_totals totals = hub->totals;
    VEC_EACH (slot, hub->rooms.slots) {
        const struct hub_room *room = slot->value;
        if (!room)
            continue;
        const struct graph_totals graph = graph_totals(ledger_graph(room->ledger));
        totals.rooms++;
        totals.events += graph.events;
        totals.pending += ledger_pending_count(room->ledger);
        totals.total_width += graph.width;
        totals.widest = MAX(totals.widest, graph.width);
    }
    return totals;
}
