/* Where a connection comes from, also behind a reverse proxy. */
#ifndef MEGCHAT_NET_WEBSOCKET_CLIENT_ADDRESS_H
#define MEGCHAT_NET_WEBSOCKET_CLIENT_ADDRESS_H

#include "src/base/buffer.h"

struct lws;

struct client_address {
    char text[64];
};

/* False unless it is a numeric address. Each has one spelling, and IPv4 never that of IPv6. */
bool client_address_parse(struct span text, struct client_address *address);
/* With `trusted_proxies`, call it when the WebSocket is established. NULL gives the peer's. */
struct client_address client_address_of(struct lws *wsi, const string_list *trusted_proxies);

#endif
