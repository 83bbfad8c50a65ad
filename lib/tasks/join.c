/* The calls of meg.h that fetch a room and join it. */
#include "lib/calls/offer_calls.h"
#include "lib/handle/tor.h"
#include "lib/tasks/task.h"

#include <stdlib.h>

/* An offer can reach a relay a moment before its room does. */
enum { ACCEPT_RETRIES = 4, ACCEPT_RETRY_MS = 700 };

struct join {
    struct sync_task sync;
    bool is_by_offer;
    uint32_t retries;
    int64_t tried_at;
};

static enum task_pace step(struct meg_task *task)
{
    struct join *join = task->work;
    struct sync_task *sync = &join->sync;
    const enum sync_task_state state = sync_task_poll(sync);
    const int64_t now = syncer_now(sync->syncer);
    task_report_sync(task, sync);
    if (state == TASK_RUNNING)
        return TASK_WAITS;
    if (state == TASK_FAILED && sync->was_denied && join->is_by_offer &&
        join->retries < ACCEPT_RETRIES) {
        if (now - MAX(join->tried_at, sync->started_at) < ACCEPT_RETRY_MS)
            return TASK_WAITS;
        join->retries++;
        join->tried_at = now;
        syncer_pursue(sync->syncer, sync->store, NULL, &sync->link);
        return TASK_GOES_ON;
    }
    if (state == TASK_FAILED) {
        task_fail(task, &sync->problem, ERROR_UNREACHABLE);
        return TASK_IS_OVER;
    }
    buffer_add_text(&task->result, room_id_text(store_id(sync->store)).text);
    client_wrote(task->meg, sync->store);
    if (!(join->is_by_offer ? client_tend_offers(task->meg, &sync->problem)
                            : client_tend_person(task->meg, false, &sync->problem)))
        client_remark(task->meg, "warning: %s", sync->problem.message);
    return TASK_IS_OVER;
}

static void drop(struct meg_task *task)
{
    sync_task_free(&((struct join *)task->work)->sync);
    free(task->work);
}

static struct meg_task *start(struct meg *meg, struct span link, bool is_by_offer, bool ok)
{
    static const struct task_kind kind = {step, drop};
    struct join *join = NEW(struct join);
    struct meg_task *task = task_new(meg, &kind, join);
    char *nick = client_nick(meg);
    join->is_by_offer = is_by_offer;
    ok = ok && tor_allow_for_link(meg, link, &meg->problem) &&
         sync_task_start_join(&join->sync, client_syncer(meg), link, nick, &meg->problem);
    free(nick);
    return task_launch(task, ok);
}

struct meg_task *meg_join(struct meg *meg, const char *link)
{
    door_enter(meg);
    return start(meg, span_of(link), false, true);
}

struct meg_task *meg_accept(struct meg *meg, const char *offered_room)
{
    struct buffer link = {0};
    door_enter(meg);
    const bool ok = offer_calls_find_link(meg, offered_room, &link, &meg->problem);
    struct meg_task *task = start(meg, buffer_span(&link), true, ok);
    buffer_wipe(&link);
    return task;
}
