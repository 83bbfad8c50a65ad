/* Stands in for discovery.c where megchat is built without Avahi. */
#include "net/discovery/discovery.h"

struct discovery *discovery_new(struct syncer *syncer, uint16_t port, struct error *error)
{
    (void)syncer, (void)port;
    error_set(error, "this megchat was built without libavahi-client");
    return NULL;
}

void discovery_free(struct discovery *discovery)
{
    (void)discovery;
}

bool discovery_has_found(const struct discovery *discovery, const char *url)
{
    (void)discovery, (void)url;
    return false;
}

const char *discovery_problem(const struct discovery *discovery)
{
    (void)discovery;
    return "";
}
