/* Brings one room's messages from JetStream into the room. Most come live, each with the number of
 * the one before it. Where that is not the last that is here, the rest is read from the stream; and
 * every such read first checks that this last one is still there. */
#ifndef MEGCHAT_NET_RELAY_NATS_FEED_READER_H
#define MEGCHAT_NET_RELAY_NATS_FEED_READER_H

#include "data/replica/event_source.h"
#include "net/relay/nats/inventory.h"
#include "net/relay/nats/retry.h"
#include "net/relay/nats/room_job.h"

/* What the reading has found out. */
struct findings {
    /* The last message that was taken from each part of the room. */
    struct position at[PART_COUNT];
    /* The stream of version 1 is known to have been copied up to this message. */
    uint64_t migrated;
    /* When a client last had the room open, in ms since 1970. */
    int64_t used_at;
    /* The operator has dropped the room; or has expired it, and no event has come since. */
    bool is_dropped, has_expired;
    struct retry retry;
};

enum read_progress {
    READ_GOES_ON,
    READ_ALL,
    /* The stream has lost messages, or the disk has failed: the room is to be read from its start.
     */
    READ_BROKEN
};

struct feed_reader;

/* Borrows all four, and adds what it reads to the last two. */
struct feed_reader *feed_reader_new(struct feed_context *context, struct store *store,
                                    struct inventory *inventory, struct findings *findings);
void feed_reader_free(struct feed_reader *reader);
/* Forgets what it has read, and gives up any read that is under way. */
void feed_reader_rewind(struct feed_reader *reader);
/* The part may have messages that will not come live; or is known to have none. */
void feed_reader_set_due(struct feed_reader *reader, enum room_part part, bool is_due);
/* A message has come live. Takes its body. */
void feed_reader_hear(struct feed_reader *reader, struct stored *message);
/* The room has a message with this number. It is read, unless it has come live. */
void feed_reader_expect(struct feed_reader *reader, uint64_t sequence);
/* Takes in what has come, and starts the next read. */
enum read_progress feed_reader_work(struct feed_reader *reader);
/* No read is under way, and no event is known to be unread. */
bool feed_reader_is_idle(const struct feed_reader *reader);
/* It counts the events that were refused, and those that wait for a parent. */
const struct event_source *feed_reader_source(const struct feed_reader *reader);

#endif
