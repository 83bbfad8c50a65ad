/* The way to one URL: looks up its host, or its proxy's, and races the addresses as RFC 8305 does.
 * The caller keeps the time, and passes on what libwebsockets says of each attempt. */
#ifndef MEGCHAT_NET_WEBSOCKET_DIAL_H
#define MEGCHAT_NET_WEBSOCKET_DIAL_H

#include "net/websocket/bridge.h"
#include "net/websocket/library.h"
#include "net/websocket/proxy.h"

struct dial;

/* Starts the lookup. NULL if that fails. `user` becomes the opaque data of each socket, and is
 * given to `on_failure` when an attempt that had started has failed. */
struct dial *dial_new(const char *url, const struct proxy *proxy, struct library *library,
                      void (*on_failure)(void *user), void *user, struct error *error);
/* Closes the attempts that are left. */
void dial_free(struct dial *dial);
const struct url *dial_url(const struct dial *dial);
/* Once this descriptor is readable, call dial_finish_lookup, which closes it. */
int dial_lookup(const struct dial *dial);
void dial_finish_lookup(struct dial *dial);

bool dial_has_next(const struct dial *dial);
/* Starts an attempt at the next address. */
void dial_next(struct dial *dial);
/* `detail` is libwebsockets' account, which is for programmers. */
void dial_note_failure(struct dial *dial, struct lws *wsi, const char *detail);
/* That attempt has won, and the others are closed. Its socket is the caller's, as is the bridge
 * that this returns if there is a proxy. */
struct bridge *dial_choose(struct dial *dial, struct lws *wsi);
bool dial_is_trying(const struct dial *dial);
/* The bytes that its attempts have moved. */
uint64_t dial_traffic(const struct dial *dial);
/* The most telling of the failures so far, in a user's words. */
const struct error *dial_failure(const struct dial *dial);

/* Makes each handshake in this client context check the host's name, before any request goes. */
void dial_guard_tls(SSL_CTX *context);

#endif
