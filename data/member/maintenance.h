/* What a running replica does unasked: it comes back once it is admitted, carries what a race has
 * voided, gives keys to readers who lack them, replaces its device key, deletes its expired
 * messages, and sends dummy events when a room stays wide. Members take turns, so that one of them
 * does the work. docs/width.md describes the turns. */
#ifndef MEGCHAT_DATA_MEMBER_MAINTENANCE_H
#define MEGCHAT_DATA_MEMBER_MAINTENANCE_H

#include "data/replica/store.h"

struct maintenance_policy {
    /* 0 turns dummy events off. */
    uint32_t width_threshold;
    /* The policy that benchmarks compare with: no turns. */
    bool everyone_sends;
    /* A peer is there to hear of a new device key. */
    bool is_online;
};

/* Zeroed to start with. */
struct maintenance {
    uint32_t generation, nodes, version, width;
    /* When to act, or 0. */
    int64_t repair_at, dummy_at;
    /* When to see to this device's key, or NEVER. */
    int64_t renew_at;
    bool was_online;
    /* This replica has sent the dummy event that bids for the turn. */
    bool has_bid;
    struct event_id bid;
};

/* Call it after each change to the room, and at the time that it returns. */
int64_t maintenance_step(struct maintenance *maintenance, struct store *store,
                         struct maintenance_policy policy, int64_t now);
/* Comes back, carries, and erases stray edits, at once. */
bool maintenance_mend_races(struct store *store, struct error *error);
/* The same, and gives keys: for a process that is about to end. */
bool maintenance_finish(struct store *store, struct error *error);

#endif
