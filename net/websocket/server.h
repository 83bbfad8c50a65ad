/* A listening socket, whose connections go to libwebsockets; and answers to plain HTTP. */
#ifndef MEGCHAT_NET_WEBSOCKET_SERVER_H
#define MEGCHAT_NET_WEBSOCKET_SERVER_H

#include "net/sync/url.h"
#include "net/websocket/library.h"

struct server;

/* `endpoint` receives the address that it listens on. NULL if it cannot. */
struct server *server_new(struct lws_vhost *host, struct endpoint *endpoint, struct error *error);
void server_free(struct server *server);
/* Writes a whole response. A NULL body gives a 404. */
void server_answer_http(struct lws *wsi, const char *body);

#endif
