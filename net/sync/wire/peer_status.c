#include "net/sync/wire/peer_status.h"

struct peer_summary peer_status_summarise(const peer_status_list *peers)
{
    struct peer_summary summary = {
        .count = peers->count, .problem = "", .is_synced = peers->count > 0};
    VEC_EACH (peer, *peers) {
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
    return summary;
}
