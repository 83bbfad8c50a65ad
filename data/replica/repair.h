/* Finding damage in a room's log, and putting it right. */
#ifndef MEGCHAT_DATA_REPLICA_REPAIR_H
#define MEGCHAT_DATA_REPLICA_REPAIR_H

#include "data/replica/replica.h"

struct damage_report {
    void (*tell)(void *context, const char *damage);
    void *context;
    uint64_t events, damages;
};

/* Rechecks every line and the graph's invariants. Damaged lines are set aside, so that their
 * events are fetched again, and the index is rebuilt. */
bool repair_verify(struct replica *replica, struct store *store, struct damage_report *report,
                   struct error *error);
/* Sets damaged lines aside once a peer has confirmed that no event is missing. */
bool repair_tidy(struct store *store, struct error *error);

#endif
