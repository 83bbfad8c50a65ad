/* The rooms on one connection. It opens them for a peer that asks, hands each frame to its room,
 * and lets them take turns to send. */
#ifndef MEGCHAT_NET_SYNC_SESSION_ROOMS_H
#define MEGCHAT_NET_SYNC_SESSION_ROOMS_H

#include "net/sync/room/room_table.h"
#include "net/sync/side_traffic.h"
#include "net/sync/wire/frame_queue.h"

struct session_rooms;

/* Borrows all three. */
struct session_rooms *session_rooms_new(struct wire *wire, struct room_table *table,
                                        struct side_traffic *side);
/* Closes every peering. */
void session_rooms_free(struct session_rooms *rooms);
const peering_list *session_rooms_all(const struct session_rooms *rooms);
/* NULL if there is none. */
struct peering *session_rooms_find(const struct session_rooms *rooms, const struct room_id *room);
struct peering *session_rooms_open(struct session_rooms *rooms, struct store *store);
void session_rooms_close(struct session_rooms *rooms, struct peering *peering);
/* Whether the peer has dialled in, and has no room here that is not denied. */
bool session_rooms_is_stranger(const struct session_rooms *rooms);
/* Whether a server has answered for any of them. */
bool session_rooms_was_answered(const struct session_rooms *rooms);

/* `text` is the frame before it was parsed. False if time ran out before the frame's turn came. */
bool session_rooms_receive(struct session_rooms *rooms, const struct frame *frame,
                           struct span text);
/* Adds the next frame of events, or else of a file, unless a reply is waiting. */
bool session_rooms_next(struct session_rooms *rooms, struct buffer *out);

/* Moves the frames that wait for an upstream to the front of that queue. False if there are none.
 */
bool session_rooms_take_deferred(struct session_rooms *rooms, struct frame_queue *queue);
/* An outage of the upstream has begun or ended. */
void session_rooms_heed_upstream(struct session_rooms *rooms);
/* Whether a request waits for an upstream to deliver its room. */
bool session_rooms_awaits_upstream(const struct session_rooms *rooms);

#endif
