/* Takes the cluster's place in a build without libnats. */
#include "net/relay/nats/cluster.h"

struct cluster *cluster_new(struct replica *replica, const struct cluster_options *options,
                            struct error *error)
{
    (void)replica, (void)options;
    error_set(error, "this megchat was built without NATS: install libnats-dev and build it again");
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
