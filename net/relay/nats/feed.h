/* Keeps one open room and JetStream in step, both ways. It writes only once it has read all, and an
 * event counts as stored only once it has been read back. So a purge or a restore is noticed before
 * anything more is acknowledged. */
#ifndef MEGCHAT_NET_RELAY_NATS_FEED_H
#define MEGCHAT_NET_RELAY_NATS_FEED_H

#include "net/relay/nats/feed_context.h"
#include "net/relay/nats/room_stream.h"
#include "net/sync/relay/relay_options.h"

struct feed;

/* What the caller of feed_tend is to pass on. */
struct feed_news {
    /* The operator has dropped or expired the room. */
    bool is_gone;
    bool has_stored_more, has_become_ready;
};

/* Borrows both. */
struct feed *feed_open(struct feed_context *context, struct store *store);
/* The room's live messages come from now on. It reads nothing before, or it could miss one. */
void feed_note_listening(struct feed *feed);
/* Notes its position, if `remembers` and it is settled. */
void feed_close(struct feed *feed, bool remembers);
/* Does what is due. Call it for each room that the context has scheduled. */
struct feed_news feed_tend(struct feed *feed);
void feed_schedule(struct feed *feed);
/* Call it while the context has timers. True if an outage has begun or ended. */
bool feed_tick(struct feed *feed);
/* Takes the message's body. */
void feed_hear(struct feed *feed, struct stored *message);
/* The room has a message with this number. */
void feed_expect(struct feed *feed, uint64_t sequence);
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
