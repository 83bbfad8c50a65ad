/* What the feeds of all open rooms borrow from their cluster. */
#ifndef MEGCHAT_NET_RELAY_NATS_FEED_CONTEXT_H
#define MEGCHAT_NET_RELAY_NATS_FEED_CONTEXT_H

#include "data/replica/replica.h"
#include "net/relay/nats/receipts.h"
#include "net/relay/nats/workers.h"

struct feed_context {
    struct replica *replica;
    struct broker *broker;
    struct headroom *headroom;
    struct shards *shards;
    struct receipts *receipts;
    struct workers *workers;
    /* The rooms that have work to do before the loop next sleeps. One may be here twice. */
    room_id_list scheduled;
    /* Some room waits for a time to pass. */
    bool has_timers;
};

#endif
