/* Tells NATS what needs no answer: signals, receipts, and which rooms this relay listens to. One
 * thread does it, so all of that keeps its order and the loop never waits. */
#ifndef MEGCHAT_NET_RELAY_NATS_ANNOUNCER_H
#define MEGCHAT_NET_RELAY_NATS_ANNOUNCER_H

#include "net/relay/nats/call.h"

struct announcer;

/* Borrows the broker. `listening` is called on the loop once a room has been subscribed to. */
struct announcer *announcer_new(struct broker *broker,
                                void (*listening)(void *context, const struct room_id *room),
                                void *context);
/* Ends its use of the broker. */
void announcer_stop(struct announcer *announcer);
void announcer_free(struct announcer *announcer);
/* The message is dropped if too many are waiting. */
void announcer_tell(struct announcer *announcer, struct nats_name subject, struct span body);
void announcer_listen(struct announcer *announcer, const struct room_id *room, bool listens);

#endif
