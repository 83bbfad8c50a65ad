/* Keeps an open relay alive: its total quota, the limits for each address, and the dropped rooms.
 */
#ifndef MEGCHAT_NET_RELAY_GUARD_H
#define MEGCHAT_NET_RELAY_GUARD_H

#include "net/relay/address_book.h"
#include "net/relay/nats/cluster.h"
#include "net/websocket/lobby.h"

struct guard_options {
    /* Both are borrowed. The cluster may be NULL. */
    const struct home *home;
    struct cluster *cluster;
    /* 0 for none. */
    uint64_t total_quota;
    struct address_limits each_address;
};

struct guard;

struct guard *guard_new(const struct guard_options *options);
/* Free the syncer and its transport first. */
void guard_free(struct guard *guard);
struct relay_limits guard_limits(struct guard *guard);
struct lobby_limits guard_lobby_limits(struct guard *guard);
/* Names the syncer that was given the relay's limits. */
bool guard_serve(struct guard *guard, struct syncer *syncer, struct error *error);
/* Why the relay cannot store a message just now, or NULL. */
const char *guard_trouble(struct guard *guard);
/* What counts towards the total quota. */
uint64_t guard_used_bytes(struct guard *guard);

#endif
