/* A relay's pages: healthz, and metrics in Prometheus' text format. They name no room. */
#ifndef MEGCHAT_NET_RELAY_METRICS_H
#define MEGCHAT_NET_RELAY_METRICS_H

#include "net/sync/syncer.h"

bool metrics_serve_page(struct syncer *syncer, const char *name, struct buffer *body);

#endif
