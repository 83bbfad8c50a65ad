/* WebSocket connections: the handshake of each, the frames of its session, and its end. */
#ifndef MEGCHAT_NET_WEBSOCKET_CONNECTION_H
#define MEGCHAT_NET_WEBSOCKET_CONNECTION_H

#include "net/sync/session.h"
#include "net/sync/syncer.h"
#include "net/websocket/library.h"
#include "net/websocket/proxy.h"

struct connection;
struct connection_pool;

/* Borrows both. Connections that come in past `max_accepted` are turned away. */
struct connection_pool *connection_pool_new(struct syncer *syncer, struct library *library,
                                            uint32_t max_accepted);
/* Ends every session. */
void connection_pool_free(struct connection_pool *pool);
void connection_pool_fail_accepted(struct connection_pool *pool, const char *reason);

/* A connection for a session that is to be dialled. It waits until connection_dial. */
struct connection *connection_prepare(struct connection_pool *pool, struct session *session);
void connection_dial(struct connection *connection, const char *url, const struct proxy *proxy);
/* The bytes that its socket has moved. */
uint64_t connection_traffic(const struct connection *connection);
/* Its session has something to send, or wants to be closed. */
void connection_wake(struct connection *connection);

/* The rest is for libwebsockets' callbacks, where -1 closes the socket. A connection is its
 * socket's opaque user data. */
int connection_accept(struct connection_pool *pool, struct lws *wsi, const char *name);
int connection_establish(struct connection *connection, struct lws *wsi);
int connection_write(struct connection *connection);
void connection_receive(struct connection *connection, const void *bytes, size_t length);
/* The socket is closing. `detail` is libwebsockets' account of a failure to connect. */
void connection_lose_socket(struct connection *connection, struct lws *wsi, const char *detail);

#endif
