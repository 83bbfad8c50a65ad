/* The one door: every event passes the monitor here before it is stored and applied. */
#ifndef MEGCHAT_DATA_REPLICA_INGEST_H
#define MEGCHAT_DATA_REPLICA_INGEST_H

#include "data/replica/replica.h"
#include "data/replica/verifier.h"
#include "src/meg/pending.h"

/* A source of events, and what became of them. Some are decided long after they came. */
struct event_source {
    struct source share;
    uint64_t stored, known, refused;
    /* Of the refused, those for which the buffer had no space: no fault of the source's. */
    uint64_t overflowed;
    /* It has not shown a right to the room. */
    bool is_outsider;
    /* May be NULL. */
    void (*on_refusal)(struct event_source *source, uint64_t place, const char *reason);
};

/* With a peer's share of the buffer. */
struct event_source event_source_new(struct replica *replica);
/* With the large share of a source that the user chose, such as a file. */
struct event_source event_source_new_bulk(struct replica *replica);
/* Lets the verifier skip the signatures of events that the replica holds. */
struct check_filter ingest_filter(const struct replica *replica);
void event_source_refuse(struct event_source *source, uint64_t place, const char *reason);

/* Takes an event, and checks its signature unless that is done. Call it between store_begin and
 * store_commit. */
void ingest_offer(struct store *store, struct event_source *source, struct event *event,
                  uint64_t place);

/* Events whose signatures other threads check until the batch is offered or dropped. */
struct batch {
    struct check *checks;
    uint32_t count, offered;
    /* May be NULL; else it receives the ID of each line that is an event. */
    struct event_id *ids;
};

/* The lines need not outlive the call. */
struct batch ingest_start_batch(struct replica *replica, const span_list *lines);
enum batch_result { BATCH_DONE, BATCH_UNFINISHED, BATCH_NOT_STORED };
/* Offers the batch's events and commits them. It takes the batch, unless the steady clock reaches
 * `pause_at` first: then call it again. Each call gets somewhere. */
enum batch_result ingest_offer_batch(struct store *store, struct event_source *source,
                                     struct batch *batch, int64_t pause_at, struct error *error);
void ingest_drop_batch(struct replica *replica, struct batch batch);

/* Whether one of the source's events would be in the room but for a missing ancestor. */
bool ingest_awaits_parents(const struct store *store, const struct event_source *source);
/* Drops the source's waiting events. Call it for each room before the source goes. */
void ingest_forget(struct store *store, struct event_source *source);

struct leftover {
    uint64_t place;
    /* Else it lacks a parent. */
    bool is_void;
    struct event_id missing;
};
typedef VEC(struct leftover) leftover_list;

/* Like ingest_forget, but lists the events, and keeps on disk as many of those that lack a parent
 * as the buffer allows. Call it between store_begin and store_commit. */
void ingest_keep_leftovers(struct store *store, struct event_source *source,
                           leftover_list *leftovers);

#endif
