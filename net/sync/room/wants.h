/* Asks a peer for what is missing here though the graph has its place: the content of events, and
 * events that the disk has lost. */
#ifndef MEGCHAT_NET_SYNC_ROOM_WANTS_H
#define MEGCHAT_NET_SYNC_ROOM_WANTS_H

#include "net/sync/wire/route.h"

/* Zeroed to start with. */
struct wants {
    bool awaits_given;
    uint64_t requests;
    /* The last request was for a sample, when the store had completed this many events. */
    bool was_sample;
    uint32_t completions;
};

/* Content that nobody has is asked for in every exchange, so at first only a sample is. */
void wants_ask_for_sample(struct wants *wants, struct route *route);
/* Asks for the rest, if the peer has sent some of the sample. */
void wants_follow_up(struct wants *wants, struct route *route);

#endif
