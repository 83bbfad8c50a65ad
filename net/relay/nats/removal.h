/* Removes a subject's messages one by one. A purge with a filter is no way to do that: after a
 * crash, nats-server 2.9.10 replays it without the filter, and so empties the whole stream. */
#ifndef MEGCHAT_NET_RELAY_NATS_REMOVAL_H
#define MEGCHAT_NET_RELAY_NATS_REMOVAL_H

#include "net/relay/nats/call.h"

/* Those below that number, or all for 0. They are not overwritten. */
void removal_run(struct call *call, uint32_t stream, const char *subject, uint64_t below);

#endif
