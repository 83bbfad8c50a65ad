/* All that travels on a peering beside the room's events, behind one door for the sessions. */
#ifndef MEGCHAT_SYNC_EXTRAS_H
#define MEGCHAT_SYNC_EXTRAS_H

#include "net/sync/files/fetches.h"
#include "net/sync/files/stock.h"
#include "net/sync/files/uploads.h"
#include "net/sync/room/peering.h"
#include "net/sync/signals/roster.h"
#include "net/sync/signals/signals.h"

struct extras {
    struct fetches *fetches;
    struct uploads *uploads;
    struct stock *stock;
    struct signals *signals;
    struct roster *roster;
};

/* Borrows both. */
struct extras extras_new(struct sync_context *context, struct room_table *rooms);
void extras_free(struct extras *extras);
/* Sees every frame of a room, after its peering has. */
void extras_receive(struct extras *extras, struct peering *peering, const struct frame *frame);
/* Call it before a peering is closed. */
void extras_forget(struct extras *extras, struct peering *peering);
void extras_tend(struct extras *extras, int64_t now);

#endif
