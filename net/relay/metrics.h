/* A relay's pages: healthz, readyz, and metrics in Prometheus' text format. They name no room. */
#ifndef MEGCHAT_NET_RELAY_METRICS_H
#define MEGCHAT_NET_RELAY_METRICS_H

#include "net/relay/guard.h"
#include "net/websocket/websocket.h"

/* All are borrowed. The cluster may be NULL. */
struct pages {
    struct syncer *syncer;
    struct guard *guard;
    struct cluster *cluster;
};

/* The context is a `struct pages`. */
enum page_status metrics_serve_page(void *context, const char *name, bool may_see_metrics,
                                    struct buffer *body);

#endif
