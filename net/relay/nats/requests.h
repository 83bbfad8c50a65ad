/* Requests to JetStream that travel side by side. libnats' own calls wait for each answer, and
 * js_PublishAsync would mix the outcomes of all threads. */
#ifndef MEGCHAT_NET_RELAY_NATS_REQUESTS_H
#define MEGCHAT_NET_RELAY_NATS_REQUESTS_H

#include "net/relay/nats/subscriptions.h"
#include "src/base/json.h"

struct requests {
    natsConnection *connection;
    struct subscriptions *subscriptions;
    natsInbox *prefix;
    natsSubscription *inbox;
    /* The first failure. */
    natsStatus status;
    /* One for each request, in their order. NULL until it has come. */
    VEC(json_t *) answers;
};

struct requests requests_open(natsConnection *connection, struct subscriptions *subscriptions);
void requests_send(struct requests *requests, const char *subject, struct span body);
/* Waits this long for each next answer. */
natsStatus requests_await(struct requests *requests, int64_t wait_ms);
void requests_close(struct requests *requests);
/* NULL if there is no reply, or it is not JSON. */
json_t *requests_read_answer(const natsMsg *reply);

#endif
