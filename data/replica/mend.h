/* Finding damage in a room's log, and putting it right. */
#ifndef MEGCHAT_DATA_REPLICA_MEND_H
#define MEGCHAT_DATA_REPLICA_MEND_H

#include "data/replica/ledger.h"

struct damage_report {
    void (*tell)(void *context, const char *damage);
    void *context;
    uint64_t events, damages;
};

/* Rechecks every line and the graph's invariants. Damaged lines are set aside, so that their
 * events are fetched again, and the index is rebuilt. */
bool mend_verify(struct ledger *ledger, struct damage_report *report, struct error *error);
/* Sets damaged lines aside once a peer has confirmed that no event is missing. */
bool mend_tidy(struct ledger *ledger, struct error *error);

#endif
