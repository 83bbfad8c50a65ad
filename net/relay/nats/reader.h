/* Reads a subject's messages in order, many for each request, through a consumer of its own. */
#ifndef MEGCHAT_NET_RELAY_NATS_READER_H
#define MEGCHAT_NET_RELAY_NATS_READER_H

#include "net/relay/nats/stream.h"

/* Set the first five. It holds no memory, and the server forgets one that is abandoned. */
struct reader {
    uint32_t stream;
    struct nats_name filter;
    bool wants_bodies;
    /* It reads the messages after the first number, up to the second. */
    uint64_t after, until;
    char consumer[64];
    uint64_t delivered;
};

bool reader_is_done(const struct reader *reader);
/* Adds up to `most` messages. After a failure those are still good, and the reader is not. */
void reader_page(struct call *call, struct reader *reader, uint32_t most, stored_list *messages);

#endif
