/* Keeps one open room and JetStream in step, both ways.
 *
 * A room's messages come live, each with the number of the one before it. Where that is not the
 * last that the feed has, it reads; and every read first checks that this last one is still there.
 * So a purge or a restore is noticed before anything more is acknowledged. */
#ifndef MEGCHAT_NET_RELAY_NATS_FEED_H
#define MEGCHAT_NET_RELAY_NATS_FEED_H

#include "net/relay/nats/inventory.h"
#include "net/relay/nats/shards.h"
#include "net/relay/nats/workers.h"
#include "net/sync/syncer.h"

/* What all feeds borrow. */
struct feed_context {
    struct replica *replica;
    struct syncer *syncer;
    struct broker *broker;
    struct shards *shards;
    struct workers *workers;
    /* By room. Feeds add and remove themselves. */
    struct map feeds;
    /* The rooms that feed_tend is to see next, and whether any waits for feed_tick. */
    room_id_list scheduled;
    bool has_timers;
    uint64_t rounds;
};

struct feed;

struct feed *feed_open(struct feed_context *context, struct store *store);
/* Notes its position, if `remembers` and it is settled. */
void feed_close(struct feed *feed, bool remembers);
/* Does what is due. It may evict the room, and so close the feed. */
void feed_tend(struct feed *feed);
void feed_schedule(struct feed *feed);
/* True if its refusal has changed. */
bool feed_tick(struct feed *feed);
/* Takes the message's body. */
void feed_hear(struct feed *feed, struct stored *message);
void feed_want_read(struct feed *feed, enum room_part part);
/* Reads the room from its start, and stores whatever JetStream turns out to lack. */
void feed_look_for_gap(struct feed *feed);
void feed_heed_audit(struct feed *feed, const struct audit *audit);
void feed_note_use(struct feed *feed);

struct store *feed_store(const struct feed *feed);
enum room_state feed_state(const struct feed *feed);
uint32_t feed_stored(const struct feed *feed);
/* Why its own reads or writes keep failing, or NULL. */
const char *feed_outage(const struct feed *feed);
/* Nothing is left to do. */
bool feed_is_settled(const struct feed *feed);
/* The same, and an audit has found its last message. */
bool feed_may_close(const struct feed *feed);

#endif
