/* All that travels on a channel beside the room's events, behind one door for the sessions. */
#ifndef MEGCHAT_SYNC_EXTRAS_H
#define MEGCHAT_SYNC_EXTRAS_H

#include "net/sync/files/fetches.h"
#include "net/sync/files/stock.h"
#include "net/sync/files/uploads.h"
#include "net/sync/room/channel.h"
#include "net/sync/signals/company.h"
#include "net/sync/signals/signals.h"

struct extras {
    struct fetches *fetches;
    struct uploads *uploads;
    struct stock *stock;
    struct signals *signals;
    struct company *company;
};

/* Borrows both. */
struct extras extras_new(struct sync_context *context, struct room_table *rooms);
void extras_free(struct extras *extras);
/* Sees every frame of a room, after its channel has. */
void extras_receive(struct extras *extras, struct channel *channel, const struct frame *frame);
/* Call it before a channel is closed. */
void extras_forget(struct extras *extras, struct channel *channel);
void extras_tend(struct extras *extras, int64_t now);

#endif
