/* Something that a user waits for: a delivery, one sync, or a join. The caller runs the syncer and
 * polls; the command line and the UI both do. */
#ifndef MEGCHAT_NET_SYNC_SYNC_TASK_H
#define MEGCHAT_NET_SYNC_SYNC_TASK_H

#include "net/sync/syncer.h"

/* A fetch is a sync with the shorter patience of a delivery. */
enum sync_task_kind { TASK_DELIVER, TASK_FETCH, TASK_SYNC, TASK_JOIN };
enum sync_task_state { TASK_RUNNING, TASK_DONE, TASK_FAILED };

struct sync_task {
    enum sync_task_kind kind;
    struct syncer *syncer;
    struct store *store;
    /* For a join. The task owns them, and must stay where it is until it is freed. */
    struct link link;
    char *nick;
    struct preview *preview;
    int64_t started_at, progress_at, succeeded_at;
    uint64_t traffic;
    /* Summed over the room's addresses. */
    struct sync_counts counts;
    uint32_t addresses, incoming, outgoing;
    bool awaits_tor, owes_farewell, was_answered, was_denied;
    /* What went wrong, at each address where something did. */
    struct error problem;
};

/* `address` is NULL for the room's own addresses. */
void sync_task_start(struct sync_task *task, enum sync_task_kind kind, struct syncer *syncer,
                     struct store *store, const char *address);
/* Free the task whatever the result. */
bool sync_task_start_join(struct sync_task *task, struct syncer *syncer, struct span link,
                          const char *nick, struct error *error);
/* A join that is done is on disk, and still to be delivered. */
enum sync_task_state sync_task_poll(struct sync_task *task);
void sync_task_free(struct sync_task *task);

#endif
