/* libwebsockets cannot be a client on a socket that is connected already. So it connects to a
 * bridge on loopback, which passes bytes to and from that socket. TLS runs across the bridge. */
#ifndef MEGCHAT_NET_WEBSOCKET_BRIDGE_H
#define MEGCHAT_NET_WEBSOCKET_BRIDGE_H

#include "net/sync/wire/url.h"

struct bridge;
struct lws;

/* Takes the socket, even if it fails and returns NULL. `entrance` receives where to connect. */
struct bridge *bridge_new(int far_socket, struct endpoint *entrance, struct error *error);
/* Call it before the loop runs again. The bridge lets only this client in, and then stops
 * listening. If the client ends before that, free the bridge. */
void bridge_expect(struct bridge *bridge, struct lws *client);
/* First sends on what the far socket takes at once, such as a Close frame. It takes NULL too. */
void bridge_free(struct bridge *bridge);
/* The bytes that the far socket has moved. */
uint64_t bridge_traffic(const struct bridge *bridge);

#endif
