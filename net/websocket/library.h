/* libwebsockets' context and its virtual hosts, each made when it is first needed. */
#ifndef MEGCHAT_NET_WEBSOCKET_LIBRARY_H
#define MEGCHAT_NET_WEBSOCKET_LIBRARY_H

#include "net/websocket/tls.h"

#include <libwebsockets.h>

#define DIALLED_PROTOCOL "megchat-dialled"

/* Turns libwebsockets' own pings off. Behind a catch-up on a slow link they would end it. */
extern const lws_retry_bo_t library_no_pings;

struct library;

/* libwebsockets reports all that happens to `callback`, where lws_context_user gives `user`.
 * `ca_file` may start with ~, or be NULL. No step of a handshake may take over `handshake_ms`. */
struct library *library_new(lws_callback_function *callback, void *user, const char *ca_file,
                            uint32_t handshake_ms);
void library_free(struct library *library);

/* Each returns NULL if it fails. A certificate without paths means plain ws://. */
struct lws_vhost *library_client_host(struct library *library, bool secure, struct error *error);
struct lws_vhost *library_server_host(struct library *library, struct certificate certificate,
                                      struct error *error);
/* NULL until there is a host. */
struct lws_context *library_context(const struct library *library);

#endif
