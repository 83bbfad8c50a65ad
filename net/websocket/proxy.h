/* An HTTP proxy that tunnels connections with CONNECT: an office's, or tor's. */
#ifndef MEGCHAT_NET_WEBSOCKET_PROXY_H
#define MEGCHAT_NET_WEBSOCKET_PROXY_H

#include "net/sync/wire/url.h"

enum { MAX_CREDENTIALS_BYTES = 90 };

struct proxy {
    /* The host is empty for no proxy. */
    struct endpoint endpoint;
    /* USER:PASSWORD, or empty. */
    char credentials[MAX_CREDENTIALS_BYTES + 1];
    bool is_tor;
};

/* The proxy that the setting gives for a target: none if it is empty, and with "environment" what
 * https_proxy and no_proxy say. Errors never quote the setting, which may hold a password. */
bool proxy_choose(const char *setting, const struct endpoint *target, struct proxy *proxy,
                  struct error *error);

#endif
