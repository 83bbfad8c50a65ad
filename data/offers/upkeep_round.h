/* One round of the work that a replica does unasked across its rooms. */
#ifndef MEGCHAT_DATA_OFFERS_UPKEEP_ROUND_H
#define MEGCHAT_DATA_OFFERS_UPKEEP_ROUND_H

#include "data/replica/replica.h"

struct upkeep_round {
    /* Whether the room's addresses have had their say. To close a link in a room that is behind
     * would void the joins that it lacks. */
    bool (*is_fresh)(void *context, struct store *store);
    /* NULL, or whether one of the room's peers has not had its say, such as one that is down. */
    bool (*misses_peer)(void *context, struct store *store);
    void *context;
    /* The rooms that are new or were written to, and those for whose fetching work is waiting.
     * The caller frees both. A room may come twice. */
    store_list touched, stale;
    /* The user is leaving this device, so what they have read should go out now. */
    bool is_parting;
    /* In how many ms work that was held back is due, or 0. */
    int64_t again_in;
};

static inline void upkeep_round_come_back_in(struct upkeep_round *round, int64_t ms)
{
    if (round->again_in == 0 || ms < round->again_in)
        round->again_in = ms;
}

#endif
