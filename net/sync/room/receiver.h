/* The receiving half of a peering: frames of events, from their arrival until they are on disk. */
#ifndef MEGCHAT_NET_SYNC_ROOM_RECEIVER_H
#define MEGCHAT_NET_SYNC_ROOM_RECEIVER_H

#include "net/sync/wire/route.h"

/* What became of one frame. */
struct receipt {
    /* The frame's own fields. */
    int64_t number, left;
    bool wants_ack;
    /* It was a report of deletions, which is no part of a pass. */
    bool is_report;
    uint64_t refused;
};

struct receiver;

/* Borrows the route. */
struct receiver *receiver_new(struct route *route);
void receiver_free(struct receiver *receiver);
/* Queues a frame, and starts to check its signatures. */
void receiver_add(struct receiver *receiver, const struct frame *frame);
uint32_t receiver_count(const struct receiver *receiver);
/* Works on the first frame until the wire's slice ends. True if that frame is done. */
bool receiver_work(struct receiver *receiver, bool from_outsider, struct receipt *receipt);
/* Acknowledges a frame if that is due, and gives the connection up after too many refusals. */
void receiver_answer(struct receiver *receiver, const struct receipt *receipt);
/* Takes back what it has said of refused events: a mended room may take what a damaged one did not.
 */
void receiver_forget_refusals(struct receiver *receiver);
/* Whether it has refused events that a relay's upstream could not take, since this was last asked.
 */
bool receiver_take_postponement(struct receiver *receiver);

#endif
