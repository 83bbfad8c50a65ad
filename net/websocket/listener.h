/* A listening TCP socket. */
#ifndef MEGCHAT_NET_WEBSOCKET_LISTENER_H
#define MEGCHAT_NET_WEBSOCKET_LISTENER_H

#include "net/sync/wire/url.h"

/* Returns the socket, or -1. A port of 0 is replaced with the one that the system chose. */
int listener_open(struct endpoint *endpoint, struct error *error);
/* Returns a connection, or -1 with errno set. */
int listener_accept(int listener);
bool listener_has_accepted(int listener, int connection);
/* Whether the other end of an accepted connection is that socket of this process. */
bool listener_comes_from(int connection, int socket);

#endif
