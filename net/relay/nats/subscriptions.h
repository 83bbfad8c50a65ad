/* What one connection to NATS listens to: the subjects that are for every relay, and the live
 * messages and signals of some rooms. One thread at a time may use it. */
#ifndef MEGCHAT_NET_RELAY_NATS_SUBSCRIPTIONS_H
#define MEGCHAT_NET_RELAY_NATS_SUBSCRIPTIONS_H

#include <nats/nats.h>
#include <stdatomic.h>

#include "src/base/table.h"
#include "src/meg/id.h"

/* Set the first four. */
struct subscriptions {
    natsConnection *connection;
    natsMsgHandler handler;
    void *context;
    /* Counts the subscriptions that the delivering thread of libnats is not done with. */
    atomic_uint *unfinished;
    struct map by_room;
    VEC(natsSubscription *) common, ended;
};

natsStatus subscriptions_add_common(struct subscriptions *all);
/* Does nothing if the room is there already. */
natsStatus subscriptions_add_room(struct subscriptions *all, const struct room_id *room);
void subscriptions_remove_room(struct subscriptions *all, const struct room_id *room);
/* Call the first before the connection is closed, and the second after. */
void subscriptions_end(struct subscriptions *all);
void subscriptions_free(struct subscriptions *all);

#endif
