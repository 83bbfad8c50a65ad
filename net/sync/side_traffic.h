/* All that travels beside a room's events: attached files, presence and typing. It hands each such
 * frame to the module for it. */
#ifndef MEGCHAT_NET_SYNC_SIDE_TRAFFIC_H
#define MEGCHAT_NET_SYNC_SIDE_TRAFFIC_H

#include "net/sync/files/fetches.h"
#include "net/sync/files/stock.h"
#include "net/sync/files/uploads.h"
#include "net/sync/room/peering.h"
#include "net/sync/signals/roster.h"
#include "net/sync/signals/signals.h"

struct side_traffic {
    struct fetches *fetches;
    struct uploads *uploads;
    struct stock *stock;
    struct signals *signals;
    struct roster *roster;
};

/* Borrows both. */
struct side_traffic side_traffic_new(struct sync_context *context, struct room_table *rooms);
void side_traffic_free(struct side_traffic *side);
/* Sees every frame of a room, after its peering has. */
void side_traffic_receive(struct side_traffic *side, struct peering *peering,
                          const struct frame *frame);
/* Call it before a peering is closed. */
void side_traffic_forget(struct side_traffic *side, struct peering *peering);
void side_traffic_tend(struct side_traffic *side, int64_t now);

#endif
