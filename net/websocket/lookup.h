/* Name lookup on a thread of its own, so that a slow one holds nothing up. */
#ifndef MEGCHAT_NET_WEBSOCKET_LOOKUP_H
#define MEGCHAT_NET_WEBSOCKET_LOOKUP_H

#include "src/base/error.h"
#include "src/base/memory.h"

/* Returns a descriptor that is readable once the answer is there, or -1. Closing it abandons the
 * lookup. */
int lookup_start(const char *host, struct error *error);
/* Adds the host's numeric addresses, best first, with IPv6 and IPv4 in turn. */
bool lookup_finish(int lookup, string_list *addresses, struct error *error);

/* An address at which other machines may reach this one, or loopback if it has none. */
void lookup_own_address(char *host, size_t size);

#endif
