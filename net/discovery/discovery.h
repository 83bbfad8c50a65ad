/* Announces this megchat on the local network through Avahi, and lists the others there. The
 * announcement has a random name and a port, and nothing else. */
#ifndef MEGCHAT_NET_DISCOVERY_DISCOVERY_H
#define MEGCHAT_NET_DISCOVERY_DISCOVERY_H

#include "net/sync/syncer.h"

struct discovery;

/* Keeps the syncer's neighbours up to date. NULL if this megchat was built without Avahi. */
struct discovery *discovery_new(struct syncer *syncer, uint16_t port, struct error *error);
void discovery_free(struct discovery *discovery);
bool discovery_has_found(const struct discovery *discovery, const char *url);
/* Why it finds nobody just now, or cannot be found; or "". It reconnects to Avahi by itself. */
const char *discovery_problem(const struct discovery *discovery);

#endif
