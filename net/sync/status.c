/* What the syncer tells of its peers and its rooms. */
#include "net/sync/state.h"

static struct peer_status status_of(const struct channel *channel)
{
    const struct sender *sender = &channel->sender;
    const bool finished = sender_is_finished(channel);
    struct peer_status status = {
        .name = channel->session->name,
        .problem = channel->problem.message,
        .dialled = channel->session->peer != NULL,
        .state = channel->state == CHANNEL_OPENING  ? PEER_CONNECTING
                 : channel->state == CHANNEL_DENIED ? PEER_DENIED
                 : channel_is_synced(channel)       ? PEER_SYNCED
                                                    : PEER_SYNCING,
        .cannot_store = syncer_now(channel->session->syncer) < channel->room->rests_until,
        .delivered = finished && !sender_is_in_doubt(sender) && sender->host_ban == NONE,
        .held = sender->generation == store_generation(channel->room->store) ? sender->held : 0,
        .incoming = channel->incoming,
        .outgoing = sender->left,
        .counts = channel->counts,
    };
    if (sender->host_ban != NONE)
        status.problem = "the member who runs it was removed, so it gets nothing new";
    /* The longest chain of requests: the two sides' offers run side by side. */
    status.counts.round_trips =
        1 + MAX(channel->offers_answered, (uint64_t)sender->offers + (sender->frames > 0)) +
        channel->wants;
    return status;
}

void syncer_peers(const struct syncer *syncer, const struct store *store, peer_status_list *peers)
{
    const struct sync_room *room = map_get(&syncer->rooms, store_id(store));
    if (!room)
        return;
    VEC_EACH (each, room->peers) {
        const struct peer *peer = *each;
        const struct channel *channel =
            peer->session ? session_channel(peer->session, store_id(store)) : NULL;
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

struct peer_summary syncer_summarise(const struct syncer *syncer, const struct store *store)
{
    peer_status_list peers = {0};
    syncer_peers(syncer, store, &peers);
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

uint64_t syncer_activity(const struct syncer *syncer)
{
    return syncer->activity;
}

struct syncer_totals syncer_totals(const struct syncer *syncer)
{
    struct syncer_totals totals = syncer->totals;
    VEC_EACH (slot, syncer->rooms.slots) {
        const struct sync_room *room = slot->value;
        if (!room)
            continue;
        const struct graph_totals graph = graph_totals(store_graph(room->store));
        totals.rooms++;
        totals.events += graph.events;
        totals.pending += store_pending_count(room->store);
        totals.total_width += graph.width;
        totals.widest = MAX(totals.widest, graph.width);
    }
    return totals;
}
