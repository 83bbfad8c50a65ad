/* Ends subscriptions safely. libnats 3.4 delivers a message without a reference to its
 * subscription, so destroying one while messages are on their way corrupts memory. An ended one is
 * therefore kept until a round trip has shown that none is left. Any thread may call these. */
#ifndef MEGCHAT_NET_RELAY_NATS_SUBSCRIPTIONS_H
#define MEGCHAT_NET_RELAY_NATS_SUBSCRIPTIONS_H

#include <nats/nats.h>

struct subscriptions;

struct subscriptions *subscriptions_new(natsConnection *connection, int64_t wait_ms);
/* End every subscription first. */
void subscriptions_free(struct subscriptions *subscriptions);
/* The handler runs on a thread of libnats. NULL if it fails. */
natsSubscription *subscriptions_add(struct subscriptions *subscriptions, const char *subject,
                                    natsMsgHandler handler, void *context);
/* For any subscription of the connection, or NULL. It does not block. */
void subscriptions_end(struct subscriptions *subscriptions, natsSubscription *subscription);
/* Destroys the ended ones, if there are enough to be worth the round trip. */
void subscriptions_tidy(struct subscriptions *subscriptions);

#endif
