/* Submits events from outside to a replica, in batches whose signatures are checked on all cores.
 */
#ifndef MEGCHAT_DATA_REPLICA_INGEST_H
#define MEGCHAT_DATA_REPLICA_INGEST_H

#include "data/replica/event_source.h"
#include "data/replica/replica.h"
#include "data/replica/verifier.h"

/* With a peer's share of the buffer. */
struct event_source event_source_new(struct replica *replica);
/* With the large share of a source that the user chose, such as a file. */
struct event_source event_source_new_bulk(struct replica *replica);
/* Lets the verifier skip the signatures of events that the replica holds. */
struct check_filter ingest_filter(const struct replica *replica);

/* Takes an event, and checks its signature unless that is done. Call it between store_begin and
 * store_commit. */
void ingest_submit(struct store *store, struct event_source *source, struct event *event,
                   uint64_t place);

/* Events whose signatures other threads check until the batch is submitted or dropped. */
struct batch {
    struct verifier *verifier;
    struct check *checks;
    uint32_t count, submitted;
    /* May be NULL; else it receives the ID of each line that is an event. */
    struct event_id *ids;
};

/* The lines need not outlive the call. */
struct batch ingest_start_batch(struct replica *replica, const span_list *lines);
enum batch_result { BATCH_DONE, BATCH_UNFINISHED, BATCH_NOT_STORED };
/* Submits the batch's events and commits them, as store_commit_later does. It takes the batch,
 * unless the steady clock reaches `pause_at` first: then call it again. Each call gets somewhere.
 */
enum batch_result ingest_submit_batch(struct store *store, struct event_source *source,
                                      struct batch *batch, int64_t pause_at, struct error *error);
void ingest_drop_batch(struct batch batch);

/* Whether one of the source's events would be in the room but for a missing ancestor. */
bool ingest_awaits_parents(const struct store *store, const struct event_source *source);
/* Drops the source's waiting events. Call it for each room before the source goes. */
void ingest_forget(struct store *store, struct event_source *source);

#endif
