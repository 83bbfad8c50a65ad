/* How two neighbours learn which rooms they share, without naming one. Each sends a hash of the
 * room's ID and the connection's binding, which is of no use on any other connection. */
#ifndef MEGCHAT_NET_SYNC_WIRE_KNOCK_H
#define MEGCHAT_NET_SYNC_WIRE_KNOCK_H

#include "net/sync/wire/frame.h"
#include "net/sync/wire/wire.h"

/* One connection's. Zeroed to start with. */
struct knocks {
    /* What the server last answered. */
    VEC(struct event_id) known;
    /* It rises with each answer. */
    uint32_t answers;
    int64_t deaf_until;
};

/* A room that has only onion addresses is not for neighbours, nor one that the user has left. */
bool knock_may_share(struct store *store);
/* Asks the server about all the open rooms that may be shared. */
void knock_send(struct wire *wire);
/* Takes a knock as a server, or its answer as a client. */
void knock_receive(struct knocks *knocks, struct wire *wire, const struct frame *frame);
bool knock_was_answered(const struct knocks *knocks, const struct wire *wire,
                        const struct room_id *room);

#endif
