/* How to reach NATS, as the operator has given it. */
#ifndef MEGCHAT_NET_RELAY_NATS_CLUSTER_OPTIONS_H
#define MEGCHAT_NET_RELAY_NATS_CLUSTER_OPTIONS_H

#include <stdint.h>

struct cluster_options {
    /* One or more, separated by commas. */
    const char *urls;
    /* NULL for none. */
    const char *credentials_path;
    /* Copies of a new stream. 0 means three in a NATS cluster, and one on a single server. */
    uint32_t replicas;
};

#endif
