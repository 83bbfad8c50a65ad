/* A home's way into Tor: the user's switch, the device's onion key, and one tor for all the home's
 * processes. Whichever holds the lock runs it, and the others use its tunnel. */
#ifndef MEGCHAT_NET_TOR_TOR_H
#define MEGCHAT_NET_TOR_TOR_H

#include "data/files/home.h"
#include "net/websocket/proxy.h"

/* In the home. */
#define TOR_SWITCH_FILE "tor-on"

struct tor_status {
    /* Of the bootstrap. */
    uint32_t percent;
    bool is_starting;
    /* NULL until it is ready. */
    const struct proxy *tunnel;
    /* Why it has failed, or "". It tries again by itself. */
    const char *problem;
};

bool tor_is_on(const struct home *home);
/* Turning it on fails if tor is not installed. */
bool tor_turn(const struct home *home, bool on, struct error *error);
/* Makes the key on first use. The caller frees it. */
struct signer *tor_onion_key(const struct home *home, struct error *error);

struct tor;

/* Starts it. `service_port` is where the onion service leads, or 0 for none. Borrows the home. */
struct tor *tor_new(const struct home *home, uint16_t service_port);
void tor_free(struct tor *tor);
struct tor_status tor_status(const struct tor *tor);

#endif
