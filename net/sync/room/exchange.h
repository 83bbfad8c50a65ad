/* This side's part in the exchanges of states for one room on one connection: what its state says,
 * and when the next one is due. The peer answers each state with a pass that ends in "done". */
#ifndef MEGCHAT_NET_SYNC_ROOM_EXCHANGE_H
#define MEGCHAT_NET_SYNC_ROOM_EXCHANGE_H

#include "net/sync/wire/route.h"

struct exchange {
    bool awaits_done;
    /* A server has told who runs it. */
    bool is_introduced;
    /* The number of the peer's last frame of events that was taken in. */
    int64_t frames_seen;
    /* When the next starts, or NEVER; and when the last got somewhere. */
    int64_t due_at, progress_at;
    /* The exchanges that were brought forward for missing parents, and whether the next is one. */
    uint32_t backfills;
    bool is_backfilling;
    uint32_t denials;
};

/* Starts one, and returns the fields for a frame that asks for the peer's state too. */
json_t *exchange_start(struct exchange *exchange, const struct route *route);
/* The same, in a frame of its own. */
void exchange_send(struct exchange *exchange, struct route *route);
/* Answers a peer's state that asks for ours. */
void exchange_answer(struct exchange *exchange, struct route *route, const json_t *state,
                     bool is_equal, bool has_theirs);
/* Brings the next one forward, if an event lacks a parent and the peer may be asked. */
void exchange_plan_backfill(struct exchange *exchange, const struct route *route, bool may_ask);
/* The room was denied, after that many events were sent to show a right to it. */
void exchange_plan_retry(struct exchange *exchange, const struct route *route,
                         uint32_t sent_in_vain);

#endif
