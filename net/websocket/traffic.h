/* How much a TCP socket has moved, as the kernel counts it. */
#ifndef MEGCHAT_NET_WEBSOCKET_TRAFFIC_H
#define MEGCHAT_NET_WEBSOCKET_TRAFFIC_H

#include <stdint.h>

/* It rises with the bytes that are received and delivered, and when the socket connects. */
uint64_t traffic_on(int socket);

#endif
