/* Something that a user waits for: a delivery, one sync, or a join. The caller runs the hub and
 * polls; the command line and the UI both do. */
#ifndef MEGCHAT_NET_SYNC_ERRAND_H
#define MEGCHAT_NET_SYNC_ERRAND_H

#include "net/sync/hub.h"

/* A fetch is a sync that gives up as soon as a delivery does. */
enum errand_kind { ERRAND_DELIVER, ERRAND_FETCH, ERRAND_SYNC, ERRAND_JOIN };
enum errand_state { ERRAND_RUNNING, ERRAND_DONE, ERRAND_FAILED };

struct errand {
    enum errand_kind kind;
    struct hub *hub;
    struct ledger *ledger;
    /* For a join. The errand owns them, and must stay where it is until it is freed. */
    struct link link;
    char *nick;
    int64_t progress_at, succeeded_at;
    /* Summed over the room's addresses. */
    struct sync_counts counts;
    uint32_t addresses, incoming, outgoing;
    bool owes_farewell, was_answered, was_denied;
    /* What went wrong, at each address where something did. */
    struct error problem;
};

/* `address` is NULL for the room's own addresses. */
void errand_start(struct errand *errand, enum errand_kind kind, struct hub *hub,
                  struct ledger *ledger, const char *address);
/* Free the errand whatever the result. */
bool errand_start_join(struct errand *errand, struct hub *hub, struct span link, const char *nick,
                       struct error *error);
/* A join that is done is on disk, and still to be delivered. */
enum errand_state errand_poll(struct errand *errand);
void errand_free(struct errand *errand);

#endif
