/* Makes relays one service on NATS JetStream. JetStream holds the events and the files, and a
 * relay's own folder is a cache. docs/cluster.md tells how it works. */
#ifndef MEGCHAT_NET_RELAY_NATS_CLUSTER_H
#define MEGCHAT_NET_RELAY_NATS_CLUSTER_H

#include "net/relay/hosted.h"
#include "net/sync/syncer.h"

struct cluster_options {
    /* One or more, separated by commas. */
    const char *urls;
    /* NULL for none. */
    const char *credentials_path;
    /* Copies of a new stream. 0 means three in a NATS cluster, and one on a single server. */
    uint32_t replicas;
};

struct cluster;

/* It connects in the background, for as long as it takes. Borrows the replica and the texts. */
struct cluster *cluster_new(struct replica *replica, const struct cluster_options *options,
                            struct error *error);
/* Free the syncer first. */
void cluster_free(struct cluster *cluster);
struct upstream cluster_upstream(struct cluster *cluster);
/* Names the syncer that was given the upstream. */
void cluster_serve(struct cluster *cluster, struct syncer *syncer);
void cluster_note_use(struct cluster *cluster, struct store *store);
/* Why some room cannot be stored just now, or NULL. */
const char *cluster_trouble(const struct cluster *cluster);
/* Of one copy of the streams, at the last audit. */
uint64_t cluster_used_bytes(const struct cluster *cluster);
uint64_t cluster_requests(const struct cluster *cluster);
/* The cached rooms that JetStream is not yet known to hold whole. */
uint32_t cluster_unchecked_rooms(const struct cluster *cluster);

/* For the operator's commands. These block. */
struct cluster_admin;

struct cluster_admin *cluster_admin_new(const struct cluster_options *options, struct error *error);
void cluster_admin_free(struct cluster_admin *admin);
bool cluster_admin_list(struct cluster_admin *admin, hosted_room_list *rooms, struct error *error);
bool cluster_admin_change(struct cluster_admin *admin, const struct room_id *room,
                          enum room_fate fate, struct error *error);

#endif
