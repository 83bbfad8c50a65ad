/* A listening socket, whose connections go to libwebsockets; and answers to plain HTTP. */
#ifndef MEGCHAT_NET_WEBSOCKET_SERVER_H
#define MEGCHAT_NET_WEBSOCKET_SERVER_H

#include "net/sync/wire/url.h"
#include "net/websocket/library.h"

struct server;

/* Hears of each socket that has come in. False closes it. */
typedef bool server_greeting(void *context, const struct server *server, struct lws *wsi);

/* `endpoint` receives the address that it listens on. NULL if it cannot. */
struct server *server_new(struct lws_vhost *host, struct endpoint *endpoint, server_greeting *greet,
                          void *context, struct error *error);
void server_free(struct server *server);
/* Whether the socket came in by this server, which may be NULL. */
bool server_has_accepted(const struct server *server, struct lws *wsi);
/* Writes a whole response, with a status such as "200 OK". */
void server_answer_http(struct lws *wsi, const char *status, const char *body);

#endif
