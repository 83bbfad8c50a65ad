/* Waiting for files to travel, across a connection that breaks and comes back. */
#ifndef MEGCHAT_LIB_TASKS_FILE_WAIT_H
#define MEGCHAT_LIB_TASKS_FILE_WAIT_H

#include "lib/tasks/task.h"

/* How many of a room's addresses are in sync, and the most that have been. Zeroed at first. */
struct reach {
    uint32_t now, most;
    int64_t whole_at;
};

/* Whether a connection has broken on the way, and may yet come back. */
bool reach_may_return(struct reach *reach, struct meg *meg, const struct store *store);

/* Waits for a room's addresses to take the user's files. Zeroed, it waits for nothing. */
struct upload_wait {
    struct store *store;
    event_id_list owed;
    struct reach reach;
};

void upload_wait_start(struct upload_wait *wait, struct store *store);
/* True while it goes on. It remarks on each file that is not taken, and counts it in the progress.
 */
bool upload_wait_step(struct upload_wait *wait, struct meg_task *task);
/* Does the same for those that are left. */
void upload_wait_give_up(struct upload_wait *wait, struct meg_task *task);

#endif
