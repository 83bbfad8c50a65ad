/* JetStream's operations on one stream, which is given by its number. */
#ifndef MEGCHAT_NET_RELAY_NATS_STREAM_H
#define MEGCHAT_NET_RELAY_NATS_STREAM_H

#include "net/relay/nats/call.h"

/* A message's place. The mark is a hash of its Nats-Msg-Id, so that another message which gets the
 * same number after a restore does not pass for it. Zeroed, it is before the first. */
struct position {
    uint64_t sequence, mark;
};

struct stored {
    struct position at;
    struct nats_name subject;
    struct buffer body;
    /* The body's, also where that was left out. */
    uint64_t size;
    /* In ms since 1970. */
    int64_t time;
    /* For one that came live: the number of the one before it on its subject. */
    uint64_t previous;
};
typedef VEC(struct stored) stored_list;

void stored_list_free(stored_list *messages);
/* From a consumer or a live subject. Only the second kind has its sequence here. */
struct stored stored_from(natsMsg *message);
bool position_equals(struct position a, struct position b);

/* Each is false if there is none; see the call for a failure. The caller frees the body. */
bool stream_get(struct call *call, uint32_t stream, uint64_t sequence, struct stored *found);
bool stream_get_next(struct call *call, uint32_t stream, const char *subject, uint64_t after,
                     struct stored *found);
bool stream_get_last(struct call *call, uint32_t stream, const char *subject, struct stored *found);
/* For answers to requests that were sent side by side. */
bool stream_read_answer(const json_t *answer, struct stored *found);
/* Whether that very message is still there. */
bool stream_holds(struct call *call, uint32_t stream, struct position at);

/* These two are to be awaited. JetStream drops a repeat of the same body and salt for two minutes,
 * even if the first copy has been purged since. */
void stream_send(struct call *call, const char *subject, struct span body, uint64_t salt);
void stream_send_unique(struct call *call, const char *subject, struct span body);
/* Overwrites the message. */
void stream_erase(struct call *call, uint32_t stream, uint64_t sequence);
/* NULL if there is no such stream. With a filter it lists the subjects. */
const json_t *stream_info(struct call *call, uint32_t stream, const char *filter);
void stream_create(struct call *call, uint32_t stream, uint32_t replicas);

#endif
