/* Takes the cluster's place in a build without libnats. */
#include "net/relay/cluster_admin.h"
#include "net/relay/nats/cluster.h"

#define ABSENT "this megchat was built without NATS: install libnats-dev and build it again"

struct cluster *cluster_new(struct replica *replica, const struct cluster_options *options,
                            struct error *error)
{
    (void)replica, (void)options;
    error_set(error, ABSENT);
    return NULL;
}

void cluster_free(struct cluster *cluster)
{
    (void)cluster;
}

struct upstream cluster_upstream(struct cluster *cluster)
{
    return (struct upstream){.context = cluster};
}

void cluster_serve(struct cluster *cluster, struct syncer *syncer)
{
    (void)cluster, (void)syncer;
}

void cluster_evict(struct cluster *cluster, const struct room_id *room)
{
    (void)cluster, (void)room;
}

void cluster_note_use(struct cluster *cluster, struct store *store)
{
    (void)cluster, (void)store;
}

const char *cluster_trouble(const struct cluster *cluster)
{
    (void)cluster;
    return ABSENT;
}

uint64_t cluster_used_bytes(const struct cluster *cluster)
{
    (void)cluster;
    return 0;
}

uint64_t cluster_capacity(const struct cluster *cluster)
{
    (void)cluster;
    return 0;
}

uint64_t cluster_requests(const struct cluster *cluster)
{
    (void)cluster;
    return 0;
}

uint32_t cluster_unchecked_rooms(const struct cluster *cluster)
{
    (void)cluster;
    return 0;
}

struct cluster_admin *cluster_admin_new(const struct cluster_options *options, struct error *error)
{
    (void)options;
    error_set(error, ABSENT);
    return NULL;
}

void cluster_admin_free(struct cluster_admin *admin)
{
    (void)admin;
}

bool cluster_admin_list(struct cluster_admin *admin, hosted_room_list *rooms, struct error *error)
{
    (void)admin, (void)rooms;
    return FAIL(error, ABSENT);
}

bool cluster_admin_change(struct cluster_admin *admin, const struct room_id *room,
                          enum room_fate fate, struct error *error)
{
    (void)admin, (void)room, (void)fate;
    return FAIL(error, ABSENT);
}
