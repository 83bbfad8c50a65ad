/* Connects to an HTTP proxy, and asks it with CONNECT for a connection to another host. */
#ifndef MEGCHAT_NET_WEBSOCKET_TUNNEL_H
#define MEGCHAT_NET_WEBSOCKET_TUNNEL_H

#include "net/websocket/proxy.h"

struct tunnel;

/* Called once, from the event loop, and may free the tunnel. It gets a socket that leads to the
 * target and is now its own; or -1 and the cause. */
typedef void tunnel_ending(void *context, int socket, const struct error *failure);

/* `address` is one of the proxy's, in numbers. Borrows the proxy. NULL if it fails at once. */
struct tunnel *tunnel_start(const struct proxy *proxy, const char *address,
                            const struct endpoint *target, tunnel_ending *on_end, void *context,
                            struct error *error);
/* It takes NULL too. */
void tunnel_free(struct tunnel *tunnel);
/* The bytes that its socket has moved. */
uint64_t tunnel_traffic(const struct tunnel *tunnel);

#endif
