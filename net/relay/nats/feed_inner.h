/* What the files of a feed share. Others use feed.h. */
#ifndef MEGCHAT_NET_RELAY_NATS_FEED_INNER_H
#define MEGCHAT_NET_RELAY_NATS_FEED_INNER_H

#include "data/replica/ingest.h"
#include "net/relay/nats/feed.h"

/* One direction. `failing_since` is 0 while it works. */
struct effort {
    bool is_running, is_outage;
    int64_t failing_since, retry_at, pause;
    struct error cause;
};

/* At most one read and one write are under way. A write starts only once the round has caught up,
 * so that it is known what JetStream holds. A job of an earlier round does not count. */
struct feed {
    struct feed_context *context;
    struct store *store;
    uint32_t shard;
    struct event_source source;
    uint64_t round, epoch;
    uint32_t generation;
    struct {
        struct position position;
        struct reader reader;
        bool is_due;
    } parts[PART_COUNT];
    /* How far the first layout is known to have been copied. */
    uint64_t migrated;
    stored_list arrivals;
    struct inventory inventory;
    struct effort reading, writing;
    /* At that time the nodes below `awaited` should have come back. Then a read looks for them. */
    int64_t echo_due_at;
    uint32_t awaited;
    bool is_looking_for_echo;
    uint64_t salt;
    int64_t used_at;
    bool owes_use_mark;
    /* The relays have been told that JetStream lacks some event's parent. */
    bool is_gap_told;
    bool has_caught_up, is_ready, is_scheduled, is_dropped, has_expired;
};

struct errand {
    struct job job;
    struct feed_context *context;
    struct room_id room;
    uint64_t round;
    struct outcome outcome;
    struct room_read read;
    struct room_write write;
    struct write_plan plan;
    uint64_t migrated;
};

int64_t feed_now(void);
void feed_start_over(struct feed *feed);
void feed_note_outcome(struct feed *feed, struct effort *effort, const struct outcome *outcome);
struct errand *errand_of(struct job *job);
struct errand *errand_new(const struct feed *feed, void (*work)(struct job *),
                          void (*finish)(struct job *));
void errand_free(struct errand *errand);
/* NULL if it no longer counts. */
struct feed *errand_feed(const struct errand *errand);

/* The note holds only for the stream, and the log, that it was made with. */
void feed_recall_position(struct feed *feed);
/* Without the note, the room is read from its start next time. */
void feed_save_position(struct feed *feed);

uint32_t feed_stream_of(const struct feed *feed, enum room_part part);
bool feed_is_unread(const struct feed *feed, enum room_part part);
/* True once nothing is left to read. */
bool feed_go_on_reading(struct feed *feed);

void feed_start_write(struct feed *feed, bool has_read_all);
/* What was sent and cannot be read back was dropped as a repeat of something lost. */
void feed_watch_for_echo(struct feed *feed, bool has_read_all);

#endif
