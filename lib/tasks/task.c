#include "lib/tasks/task.h"

#include "lib/handle/result.h"
#include "net/loop/loop.h"

#include <stdlib.h>

#define POLL_SECONDS 0.1

/* Connections that nobody has served for this long may be dead, and are not worth finding out. */
enum { STALE_MS = 5000 };

static void ring(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)timer, (void)events;
}

static void keep_pace(struct meg_task *task, enum task_pace pace)
{
    if (pace == TASK_WAITS && ev_is_active(&task->alarm) &&
        ev_timer_remaining(loop_current(), &task->alarm) > 0)
        return;
    ev_timer_stop(loop_current(), &task->alarm);
    task->meg->needs_wake = true;
    if (pace == TASK_IS_OVER && task->kind) {
        task->kind->drop(task);
        task->kind = task->work = NULL;
    } else if (pace <= TASK_WAITS) {
        ev_timer_set(&task->alarm, pace == TASK_GOES_ON ? 0 : POLL_SECONDS, POLL_SECONDS);
        ev_timer_start(loop_current(), &task->alarm);
    }
}

static void drop_stale_connections(struct meg *meg)
{
    if (!meg->runtime || meg->tasks > 0 || meg->is_watching || meg->own_url.length > 0 ||
        syncer_now(client_syncer(meg)) - meg->ran_at < STALE_MS ||
        syncer_stale_rooms(client_syncer(meg))->count > 0)
        return;
    runtime_free(meg->runtime);
    meg->runtime = NULL;
}

struct meg_task *task_new(struct meg *meg, const struct task_kind *kind, void *work)
{
    struct meg_task *task = NEW(struct meg_task);
    drop_stale_connections(meg);
    *task = (struct meg_task){
        .meg = meg, .kind = kind, .work = work, .progress = {.file_name = "", .problem = ""}};
    meg->tasks++;
    ev_init(&task->alarm, ring);
    return task;
}

struct meg_task *task_launch(struct meg_task *task, bool ok)
{
    if (!ok)
        task_fail(task, &task->meg->problem, ERROR_OTHER);
    keep_pace(task, ok ? TASK_GOES_ON : TASK_IS_OVER);
    task->progress.file_name = buffer_text(&task->file_name);
    door_leave(task->meg, true);
    return task;
}

void task_fail(struct meg_task *task, const struct error *problem, enum error_code code)
{
    if (task->has_failed) {
        client_remark(task->meg, "warning: %s", problem->message);
        return;
    }
    task->has_failed = true;
    task->failure = *problem;
    if (problem->code == ERROR_OTHER)
        task->failure.code = code;
}

void task_report_sync(struct meg_task *task, const struct sync_task *sync)
{
    const struct tor_status tor = runtime_tor_status(task->meg->runtime);
    struct meg_progress *progress = &task->progress;
    progress->incoming = sync->incoming;
    progress->outgoing = sync->outgoing;
    progress->done = tor.percent;
    progress->stage = MEG_SYNCING;
    if (sync->awaits_tor && sync->incoming + sync->outgoing == 0)
        progress->stage = tor.is_starting ? MEG_STARTING_TOR : MEG_CALLING_TOR;
}

enum meg_code meg_poll(struct meg_task *task)
{
    struct meg *meg = task->meg;
    door_enter(meg);
    if (task->kind)
        keep_pace(task, task->kind->step(task));
    task->progress.file_name = buffer_text(&task->file_name);
    task->progress.problem = buffer_text(&task->trouble);
    meg->problem = task->failure;
    const enum meg_code code = door_leave(meg, task->kind || !task->has_failed);
    return task->kind ? MEG_RUNNING : code;
}

const struct meg_progress *meg_progress(const struct meg_task *task)
{
    return &task->progress;
}

enum meg_code meg_finish(struct meg_task *task, char **result)
{
    enum meg_code code;
    while ((code = meg_poll(task)) == MEG_RUNNING)
        meg_wait(task->meg, -1);
    if (result)
        *result = code == MEG_OK ? result_of_text(buffer_text(&task->result)) : NULL;
    meg_cancel(task);
    return code;
}

void meg_cancel(struct meg_task *task)
{
    door_enter(task->meg);
    keep_pace(task, TASK_IS_OVER);
    task->meg->tasks--;
    door_leave(task->meg, true);
    buffer_free(&task->file_name);
    buffer_free(&task->trouble);
    buffer_free(&task->result);
    free(task);
}
