/* What all tasks of meg.h share. Each kind of task hands in its work as two functions. */
#ifndef MEGCHAT_LIB_TASKS_TASK_H
#define MEGCHAT_LIB_TASKS_TASK_H

#include "lib/handle/door.h"

enum task_pace {
    /* It has more to do at once; or it waits for the network; or for something that may take days.
     */
    TASK_GOES_ON,
    TASK_WAITS,
    TASK_RESTS,
    TASK_IS_OVER,
};

struct task_kind {
    enum task_pace (*step)(struct meg_task *task);
    /* Frees `work`, whether or not it is done. */
    void (*drop)(struct meg_task *task);
};

struct meg_task {
    struct meg *meg;
    /* Both are NULL once it is over. */
    const struct task_kind *kind;
    void *work;
    struct meg_progress progress;
    /* The progress points to these. */
    struct buffer file_name, trouble;
    struct buffer result;
    bool has_failed;
    struct error failure;
    /* It wakes the caller, whose polling notices timeouts. */
    ev_timer alarm;
};

/* Call it first after door_enter. */
struct meg_task *task_new(struct meg *meg, const struct task_kind *kind, void *work);
/* In place of door_leave. Unless `ok`, the task has failed with `meg->problem`. */
struct meg_task *task_launch(struct meg_task *task, bool ok);
/* The first failure is the task's, with `code` if it has none. Later ones become remarks. */
void task_fail(struct meg_task *task, const struct error *problem, enum error_code code);
/* Sets the stage and the counts from a sync that is under way. */
void task_report_sync(struct meg_task *task, const struct sync_task *sync);

#endif
