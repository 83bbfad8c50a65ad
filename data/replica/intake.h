/* The one door: every event passes the monitor here before it is stored and applied. */
#ifndef MEGCHAT_DATA_REPLICA_INTAKE_H
#define MEGCHAT_DATA_REPLICA_INTAKE_H

#include "data/replica/checker.h"
#include "data/replica/replica.h"
#include "src/meg/pending.h"

/* A source of events, and what became of them. Some are decided long after they came. */
struct intake {
    struct source source;
    uint64_t stored, known, refused;
    /* Of the refused, those for which the buffer had no space: no fault of the source's. */
    uint64_t overflowed;
    /* It has not shown a right to the room. */
    bool is_outsider;
    /* May be NULL. */
    void (*on_refusal)(struct intake *intake, uint64_t place, const char *reason);
};

/* With a peer's share of the buffer. */
struct intake intake_new(struct replica *replica);
/* With the large share of a source that the user chose, such as a file. */
struct intake intake_new_bulk(struct replica *replica);
/* Lets the checker skip the signatures of events that the replica holds. */
struct check_filter intake_filter(const struct replica *replica);
void intake_refuse(struct intake *intake, uint64_t place, const char *reason);

/* Takes an event, and checks its signature unless that is done. Call it between ledger_begin and
 * ledger_commit. */
void intake_offer(struct ledger *ledger, struct intake *intake, struct event *event,
                  uint64_t place);

/* Events whose signatures other threads check until the batch is offered or dropped. */
struct batch {
    struct check *checks;
    uint32_t count, offered;
    /* May be NULL; else it receives the ID of each line that is an event. */
    struct event_id *ids;
};

/* The lines need not outlive the call. */
struct batch intake_start_batch(struct replica *replica, const span_list *lines);
enum batch_result { BATCH_DONE, BATCH_UNFINISHED, BATCH_NOT_STORED };
/* Offers the batch's events and commits them. It takes the batch, unless the steady clock reaches
 * `pause_at` first: then call it again. Each call gets somewhere. */
enum batch_result intake_offer_batch(struct ledger *ledger, struct intake *intake,
                                     struct batch *batch, int64_t pause_at, struct error *error);
void intake_drop_batch(struct replica *replica, struct batch batch);

/* Whether one of the source's events would be in the room but for a missing ancestor. */
bool intake_awaits_parents(const struct ledger *ledger, const struct intake *intake);
/* Drops the source's waiting events. Call it for each room before the intake goes. */
void intake_forget(struct ledger *ledger, struct intake *intake);

struct leftover {
    uint64_t place;
    /* Else it lacks a parent. */
    bool is_void;
    struct event_id missing;
};
typedef VEC(struct leftover) leftover_list;

/* Like intake_forget, but lists the events, and keeps on disk as many of those that lack a parent
 * as the buffer allows. Call it between ledger_begin and ledger_commit. */
void intake_keep_leftovers(struct ledger *ledger, struct intake *intake, leftover_list *leftovers);

#endif
