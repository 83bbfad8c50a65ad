/* Makes relays one service on NATS JetStream. JetStream holds the events, and a relay's own files
 * are a cache. Only stored events pass between relays; frames do not. docs/relay.md gives the
 * layout. */
#ifndef MEGCHAT_NET_RELAY_NATS_CLUSTER_H
#define MEGCHAT_NET_RELAY_NATS_CLUSTER_H

#include "net/sync/syncer.h"

struct cluster_options {
    /* One or more, separated by commas. */
    const char *urls;
    /* Copies of a new stream. 0 means three in a NATS cluster, and one on a single server. */
    uint32_t replicas;
    void (*warn)(const char *problem);
};

struct cluster;

/* Connects, and makes the stream if it is missing. Borrows the replica. */
struct cluster *cluster_new(struct replica *replica, const struct cluster_options *options,
                            struct error *error);
/* Free the syncer first. */
void cluster_free(struct cluster *cluster);
struct upstream cluster_upstream(struct cluster *cluster);
/* Names the syncer that was given the upstream. */
void cluster_serve(struct cluster *cluster, struct syncer *syncer);

#endif
