/* The variable no_proxy, in every form that curl or Go takes. */
#ifndef MEGCHAT_NET_WEBSOCKET_NO_PROXY_H
#define MEGCHAT_NET_WEBSOCKET_NO_PROXY_H

#include "net/sync/wire/url.h"

/* Whether the list exempts the target. It looks no name up, and skips entries that it cannot read.
 */
bool no_proxy_has(const char *list, const struct endpoint *target);

#endif
