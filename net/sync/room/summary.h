/* What a replica tells a peer of what it has, so that the peer can work out what to send.
 */
#ifndef MEGCHAT_NET_SYNC_ROOM_SUMMARY_H
#define MEGCHAT_NET_SYNC_ROOM_SUMMARY_H

#include "net/sync/wire/route.h"

/* The room's digest, and perhaps its extremities, as fields of a frame. */
json_t *summary_describe(struct store *store, bool with_heads);
bool summary_is_own_digest(struct store *store, struct span digest);
/* Tells the peer which of the events that it names are here. */
void summary_answer_query(struct route *route, const struct frame *query);

#endif
