/* Makes relays one service on NATS JetStream. JetStream holds the events and the files, and a
 * relay's own folder is a cache. docs/cluster.md tells how it works. */
#ifndef MEGCHAT_NET_RELAY_NATS_CLUSTER_H
#define MEGCHAT_NET_RELAY_NATS_CLUSTER_H

#include "net/relay/nats/cluster_options.h"
#include "net/sync/syncer.h"

struct cluster;

/* It connects in the background, for as long as it takes. Borrows the replica and the texts. */
struct cluster *cluster_new(struct replica *replica, const struct cluster_options *options,
                            struct error *error);
/* Free the syncer first. */
void cluster_free(struct cluster *cluster);
struct upstream cluster_upstream(struct cluster *cluster);
/* Names the syncer that was given the upstream. */
void cluster_serve(struct cluster *cluster, struct syncer *syncer);
/* Ends the room's connections, and removes it from the cache. */
void cluster_evict(struct cluster *cluster, const struct room_id *room);
void cluster_note_use(struct cluster *cluster, struct store *store);
/* Why some room cannot be stored just now, or NULL. */
const char *cluster_trouble(const struct cluster *cluster);
/* Of one copy of the streams, at the last audit. */
uint64_t cluster_used_bytes(const struct cluster *cluster);
/* How much of that the NATS servers can hold, or 0 if they do not tell. */
uint64_t cluster_capacity(const struct cluster *cluster);
uint64_t cluster_requests(const struct cluster *cluster);
/* The cached rooms that JetStream is not yet known to hold whole. */
uint32_t cluster_unchecked_rooms(const struct cluster *cluster);

#endif
