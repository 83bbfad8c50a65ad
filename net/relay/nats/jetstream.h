/* A room's events in NATS JetStream. Every call blocks, and any thread may make it.
 *
 * megchat.ROOM holds batches of events, parents first, with messages less their content.
 * megchat.ROOM.EVENT holds one message whole, so that a deletion can erase it alone. */
#ifndef MEGCHAT_NET_RELAY_NATS_JETSTREAM_H
#define MEGCHAT_NET_RELAY_NATS_JETSTREAM_H

#include "src/meg/event.h"

struct jetstream;
struct jetstream_news;

/* `on_news` runs on a thread of libnats when another relay has added to a watched room. */
struct jetstream *jetstream_connect(const char *urls, uint32_t replicas,
                                    void (*on_news)(void *context, const struct room_id *room),
                                    void *context, struct error *error);
void jetstream_close(struct jetstream *jetstream);
/* Makes the stream again if it is gone, and reads its epoch. */
bool jetstream_find_stream(struct jetstream *jetstream, struct error *error);
/* Differs for a stream that was made anew. It does not block. */
int64_t jetstream_epoch(const struct jetstream *jetstream);

/* These two do not block. NULL if it fails, which only delays news. */
struct jetstream_news *jetstream_watch(struct jetstream *jetstream, const struct room_id *room);
void jetstream_unwatch(struct jetstream *jetstream, struct jetstream_news *news);

/* Stores whole events, given as lines. True once JetStream has acknowledged them all. */
bool jetstream_publish(struct jetstream *jetstream, const struct room_id *room,
                       const span_list *lines, struct error *error);
bool jetstream_erase(struct jetstream *jetstream, const struct room_id *room,
                     const struct event_id *event, struct error *error);
/* Adds the lines of the first batch after `*sequence`, and moves that on; at the end it stays. */
bool jetstream_fetch(struct jetstream *jetstream, const struct room_id *room, uint64_t *sequence,
                     struct buffer *lines, struct error *error);

#endif
