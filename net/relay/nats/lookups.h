/* Whether JetStream has a room that is not in the cache, found out without making a file. */
#ifndef MEGCHAT_NET_RELAY_NATS_LOOKUPS_H
#define MEGCHAT_NET_RELAY_NATS_LOOKUPS_H

#include "net/relay/nats/feed_context.h"
#include "net/sync/relay/relay_options.h"

struct lookups;

/* Borrows the context. Free it once the workers are. */
struct lookups *lookups_new(struct feed_context *context);
void lookups_free(struct lookups *lookups);
/* ROOM_PENDING until the answer is here, or while too many are being looked up. */
enum room_state lookups_find(struct lookups *lookups, const struct room_id *room);
/* The room has a new message, so an answer about it no longer holds. */
void lookups_forget(struct lookups *lookups, const struct room_id *room);
void lookups_tick(struct lookups *lookups);
/* Whether a pending room may have become anything else since this was last asked. */
bool lookups_take_news(struct lookups *lookups);
/* That was found out while the room was open. */
void lookups_note_dropped(struct lookups *lookups, const struct room_id *room);

#endif
