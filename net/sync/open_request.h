/* A server's answer to an open frame. It finds the room, or as a relay makes it, and tells a
 * stranger the same whether the room is there or not. */
#ifndef MEGCHAT_NET_SYNC_OPEN_REQUEST_H
#define MEGCHAT_NET_SYNC_OPEN_REQUEST_H

#include "net/sync/wire/frame.h"
#include "net/sync/wire/wire.h"

enum open_outcome {
    OPEN_GRANTED,
    /* The denial is sent. */
    OPEN_DENIED,
    /* The same, but only until the store behind the relay recovers. */
    OPEN_POSTPONED,
    /* The wire has failed. */
    OPEN_FORGED,
    /* Ask again: in the next slice, or once an upstream has delivered the room. */
    OPEN_LOADING,
    OPEN_AWAITS_UPSTREAM,
};

/* With OPEN_GRANTED it sets the last two. */
enum open_outcome open_request_judge(struct wire *wire, const struct frame *frame,
                                     struct store **store, struct user_id *key);

#endif
