/* Work that is tried again after each failure, with pauses that grow. */
#ifndef MEGCHAT_NET_RELAY_NATS_RETRY_H
#define MEGCHAT_NET_RELAY_NATS_RETRY_H

#include "net/relay/nats/call.h"

/* A failure that has lasted this long is an outage. An election in NATS is over sooner. */
enum { OUTAGE_MS = 3000 };

/* Zeroed, all is well. */
struct retry {
    int64_t failing_since, due_at, pause;
    bool is_outage;
    struct error cause;
};

void retry_note(struct retry *retry, const struct outcome *outcome);
bool retry_is_due(const struct retry *retry);
/* Whether retry_tick may yet change something. */
bool retry_needs_ticks(const struct retry *retry);
/* True if an outage has begun or ended. */
bool retry_tick(struct retry *retry);

#endif
