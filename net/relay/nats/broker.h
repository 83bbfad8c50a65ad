/* The connection to NATS. Any thread may use it, but only one at a time may connect.
 *
 * libnats' own reconnecting gives up for good after two authentication errors or an unknown -ERR,
 * and replays what it has buffered. So it is off, and each connection is a new one. */
#ifndef MEGCHAT_NET_RELAY_NATS_BROKER_H
#define MEGCHAT_NET_RELAY_NATS_BROKER_H

#include <nats/nats.h>

#include "net/relay/nats/cluster_options.h"
#include "net/relay/nats/layout.h"
#include "src/base/limits.h"

struct broker;
/* One connection, which lasts while anyone holds it. */
struct line;

/* Runs on a thread of libnats for each message that the relay listens to, and takes it. */
struct broker_listener {
    void (*hear)(void *context, natsMsg *message);
    void *context;
};

/* Checks the options, and does not connect. `listener.hear` may be NULL. */
struct broker *broker_new(const struct cluster_options *options, struct broker_listener listener,
                          struct error *error);
void broker_free(struct broker *broker);
/* One try at each server. It blocks, and reads the credentials anew. */
bool broker_connect(struct broker *broker, struct error *error);
/* If not, it says why the last one ended. */
bool broker_is_connected(struct broker *broker, struct error *error);
/* Starts or ends listening to a room's live messages and signals, on this connection and on later
 * ones. It blocks. */
void broker_listen(struct broker *broker, const struct room_id *room, bool listens);
/* How large a message's body may be. */
size_t broker_max_body(const struct broker *broker);
uint64_t broker_requests(const struct broker *broker);

/* A line, with an inbox that is the holder's alone. */
struct mailbox {
    struct broker *broker;
    struct line *line;
    natsConnection *connection;
    jsCtx *jetstream;
    natsSubscription *inbox;
    struct nats_name prefix;
    /* For the subjects of replies, so that a late one passes for no other. */
    uint64_t next_token;
};

/* NULL if there is no connection. */
struct mailbox *broker_take_mailbox(struct broker *broker);
void broker_return_mailbox(struct mailbox *mailbox, uint32_t requests_made);

#endif
