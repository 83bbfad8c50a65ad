/* The rooms that a relay has in memory. It closes those that are idle, and notes the use of others.
 */
#ifndef MEGCHAT_NET_SYNC_RELAY_OPEN_ROOMS_H
#define MEGCHAT_NET_SYNC_RELAY_OPEN_ROOMS_H

#include "data/replica/replica.h"
#include "net/sync/relay/relay_options.h"

struct open_rooms;

/* Borrows both. */
struct open_rooms *open_rooms_new(struct replica *replica, const struct relay_options *options);
void open_rooms_free(struct open_rooms *rooms);
/* The room is in use just now, and has gained that many connections: 1, 0 or -1. */
void open_rooms_use(struct open_rooms *rooms, struct store *store, int change, int64_t now);
/* The room must have no connection. */
void open_rooms_close(struct open_rooms *rooms, struct store *store);
/* True if any are still open. */
bool open_rooms_close_idle(struct open_rooms *rooms, int64_t now);
void open_rooms_list(const struct open_rooms *rooms, store_list *stores);

#endif
