/* Name lookup on a thread of its own, so that a slow one holds nothing up. */
#ifndef MEGCHAT_NET_WEBSOCKET_LOOKUP_H
#define MEGCHAT_NET_WEBSOCKET_LOOKUP_H

#include "src/base/error.h"
#include "src/base/memory.h"

struct lookup;

/* NULL if it cannot start. */
struct lookup *lookup_start(const char *host, struct error *error);
/* Never waits for the answer. It takes NULL too. */
void lookup_free(struct lookup *lookup);
/* It is readable once the answer is there. */
int lookup_descriptor(const struct lookup *lookup);
/* Adds the host's numeric addresses, best first, with IPv6 and IPv4 in turn. */
bool lookup_finish(const struct lookup *lookup, string_list *addresses, struct error *error);

/* An address at which other machines may reach this one, or loopback if it has none. */
void lookup_own_address(char *host, size_t size);

#endif
