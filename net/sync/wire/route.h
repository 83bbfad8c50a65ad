/* What a peering's sender and receiver share: one room, and the connection that it is on. */
#ifndef MEGCHAT_NET_SYNC_WIRE_ROUTE_H
#define MEGCHAT_NET_SYNC_WIRE_ROUTE_H

#include "net/sync/wire/frame.h"
#include "net/sync/wire/wire.h"

struct route {
    struct sync_context *context;
    struct wire *wire;
    struct store *store;
    struct id_text room_name;
    /* The room has dropped this address, which gets `news` and nothing later. */
    bool is_former;
    struct event_id news;
    struct sync_counts counts;
    /* The last failure or refusal, for the user; or empty. */
    struct error problem;
};

/* Queues a frame about the room. Takes `fields` and `body`; either may be NULL. */
void route_say(struct route *route, enum frame_type type, json_t *fields, struct buffer *body);
int64_t route_now(const struct route *route);

#endif
