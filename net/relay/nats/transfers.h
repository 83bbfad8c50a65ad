/* The files that are on their way between the cache and JetStream, on threads of their own. */
#ifndef MEGCHAT_NET_RELAY_NATS_TRANSFERS_H
#define MEGCHAT_NET_RELAY_NATS_TRANSFERS_H

#include "data/replica/replica.h"
#include "net/relay/nats/file_stream.h"
#include "net/sync/relay/relay_options.h"

struct transfers;

/* Borrows all three. */
struct transfers *transfers_new(struct broker *broker, struct headroom *headroom,
                                struct replica *replica);
void transfers_free(struct transfers *transfers);
/* Stores a file that is in the cache, or else fetches it. Ask again while it is busy. */
enum upstream_answer transfers_ask(struct transfers *transfers, struct store *store,
                                   const struct blob *blob, bool keeps, struct error *error);
/* Takes out the messages whose files JetStream has, or has no space for. Ask again while this is
 * false. */
bool transfers_drop_kept(struct transfers *transfers, struct store *store, event_id_list *events);
bool transfers_has_any(const struct transfers *transfers, const struct room_id *room);

#endif
