/* A relay hears only its open rooms, so it cannot tell by a stream's numbers that it has missed a
 * message. Relays therefore tell each other which numbers their writes were given, and for which
 * rooms. That takes 16 bytes for a write, and one message a second. */
#ifndef MEGCHAT_NET_RELAY_NATS_RECEIPTS_H
#define MEGCHAT_NET_RELAY_NATS_RECEIPTS_H

#include "data/replica/replica.h"
#include "net/relay/nats/shards.h"

struct receipt_listener {
    void *context;
    /* Sends this to the other relays. */
    void (*send)(void *context, struct span receipts);
    /* Another relay has stored a message with this number, most likely in this watched room. */
    void (*expect)(void *context, const struct room_id *room, uint64_t sequence);
};

struct receipts;

/* Borrows the shards, and tells them of each number that is accounted for. */
struct receipts *receipts_new(struct shards *shards, struct receipt_listener listener);
void receipts_free(struct receipts *receipts);
void receipts_watch(struct receipts *receipts, const struct room_id *room);
void receipts_unwatch(struct receipts *receipts, const struct room_id *room);
/* This relay has stored those messages. */
void receipts_note(struct receipts *receipts, const struct room_id *room, const range_list *stored);
void receipts_hear(struct receipts *receipts, struct span message);
void receipts_tick(struct receipts *receipts);

#endif
