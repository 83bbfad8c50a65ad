/* A room in the stream of version 1, which is read and erased from, and never written.
 *
 * megchat.ROOM holds batches of events, parents first, with messages less their content.
 * megchat.ROOM.EVENT holds one message whole, so that a deletion can erase it alone. */
#ifndef MEGCHAT_NET_RELAY_NATS_FIRST_LAYOUT_H
#define MEGCHAT_NET_RELAY_NATS_FIRST_LAYOUT_H

#include "net/relay/nats/stream.h"

/* Adds the events of the first batch after `*sequence`, and moves that on; at the end it stays. */
void first_layout_read(struct call *call, const struct room_id *room, uint64_t *sequence,
                       stored_list *messages);
void first_layout_erase(struct call *call, const struct room_id *room,
                        const struct event_id *event);

#endif
