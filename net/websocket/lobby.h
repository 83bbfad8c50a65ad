/* The sockets that have come in and are no WebSockets yet. Each counts against its address. */
#ifndef MEGCHAT_NET_WEBSOCKET_LOBBY_H
#define MEGCHAT_NET_WEBSOCKET_LOBBY_H

#include "src/base/table.h"

struct lws;

struct lobby_limits {
    void *context;
    /* False if the address may have no more. Else the socket counts until `leave`. */
    bool (*enter)(void *context, const char *address);
    void (*leave)(void *context, const char *address);
};

/* Zeroed but for its limits, it is empty. Without limits it counts nothing. */
struct lobby {
    struct lobby_limits limits;
    struct map addresses;
};

/* False if the socket is to be closed. */
bool lobby_enter(struct lobby *lobby, const struct lws *wsi, const char *address);
/* The socket has upgraded or closed. It need not have entered. */
void lobby_leave(struct lobby *lobby, const struct lws *wsi);
void lobby_free(struct lobby *lobby);

#endif
