/* What a relay knows of the connection and of each stream: whether it works, and whether every
 * message of it is accounted for. It connects, audits, and tells the log of each outage. */
#ifndef MEGCHAT_NET_RELAY_NATS_SHARDS_H
#define MEGCHAT_NET_RELAY_NATS_SHARDS_H

#include "net/relay/nats/audit.h"

struct shard_listener {
    void *context;
    /* After each good audit. */
    void (*audited)(void *context, const struct audit *audit);
    /* What may be done has changed, for better or worse. */
    void (*changed)(void *context);
};

struct shards;

/* Borrows the broker and the headroom. */
struct shards *shards_new(struct broker *broker, struct headroom *headroom, uint32_t replicas,
                          struct shard_listener listener);
/* Ends its use of the broker. */
void shards_stop(struct shards *shards);
void shards_free(struct shards *shards);
/* Call it four times a second. */
void shards_tick(struct shards *shards);
/* A message has come on a live subject. */
void shards_hear(struct shards *shards, uint32_t stream, struct position at);
/* A room has taken this message, so audits are to notice if the stream loses it. */
void shards_rely_on(struct shards *shards, uint32_t stream, struct position at);
/* It is known which rooms these messages are in, so no audit need read them. */
void shards_account_for(struct shards *shards, uint32_t stream, struct range range);
void shards_note_failure(struct shards *shards, uint32_t stream, const struct outcome *outcome,
                         bool was_writing);
void shards_audit_soon(struct shards *shards, uint32_t stream);

bool shards_may_read(const struct shards *shards, uint32_t stream);
bool shards_may_write(const struct shards *shards, uint32_t stream);
/* These two are NULL unless there is an outage. STREAM_COUNT stands for any shard. */
const char *shards_read_outage(const struct shards *shards, uint32_t stream);
const char *shards_write_outage(const struct shards *shards, uint32_t stream);
/* It changes when the stream is purged or made anew. 0 until the stream has been seen. */
uint64_t shards_epoch(const struct shards *shards, uint32_t stream);
/* Whether an audit has found the stream whole up to that message. */
bool shards_has_audited(const struct shards *shards, uint32_t stream, uint64_t sequence);
uint64_t shards_bytes(const struct shards *shards);

#endif
