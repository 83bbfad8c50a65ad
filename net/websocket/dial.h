/* The way to one URL: looks its host up, and starts a socket to each of its addresses in turn. */
#ifndef MEGCHAT_NET_WEBSOCKET_DIAL_H
#define MEGCHAT_NET_WEBSOCKET_DIAL_H

#include "net/sync/url.h"
#include "net/websocket/library.h"

struct dial;

/* Starts the lookup. NULL if that fails. */
struct dial *dial_new(const char *url, struct error *error);
void dial_free(struct dial *dial);
const struct url *dial_url(const struct dial *dial);
/* Once this descriptor is readable, call dial_finish_lookup, which closes it. */
int dial_lookup(const struct dial *dial);
bool dial_finish_lookup(struct dial *dial, struct error *error);

bool dial_has_next(const struct dial *dial);
/* Starts a socket to the next address, with `user` as its opaque data. NULL if that fails; the
 * error is then empty if libwebsockets has not said why. */
struct lws *dial_next(struct dial *dial, struct library *library, void *user, struct error *error);
/* Puts libwebsockets' account of a failure, which is for programmers, in a user's words. */
void dial_explain(const struct dial *dial, struct lws *wsi, const char *detail,
                  struct error *error);

#endif
