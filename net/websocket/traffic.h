/* How much a TCP socket has moved, as the kernel counts it. */
#ifndef MEGCHAT_NET_WEBSOCKET_TRAFFIC_H
#define MEGCHAT_NET_WEBSOCKET_TRAFFIC_H

#include <stdint.h>

/* Bytes received, and bytes that the other end has acknowledged. Connecting counts as one. */
uint64_t traffic_on(int socket);

#endif
