/* The calls of meg.h that fetch a room and join it. */
#include "lib/calls/offer_calls.h"
#include "lib/handle/tor.h"
#include "lib/tasks/task.h"
#include "lib/words/preview_words.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

/* An offer can reach a relay a moment before its room does. */
enum { ACCEPT_RETRIES = 4, ACCEPT_RETRY_MS = 700 };

struct join {
    struct sync_task sync;
    bool is_by_offer;
    uint32_t retries;
    int64_t tried_at;
    /* The first is the one that was asked for. */
    string_list links;
    uint32_t current;
    /* One more than the version of the preview that was last given out. */
    uint32_t previewed;
};

static bool start_current(struct meg *meg, struct join *join, struct error *error)
{
    const struct span link = span_of(join->links.at[join->current]);
    char *nick = client_nick(meg);
    const bool ok = tor_allow_for_link(meg, link, error) &&
                    sync_task_start_join(&join->sync, client_syncer(meg), link, nick, error);
    free(nick);
    join->retries = 0;
    return ok;
}

static enum task_pace go_on(struct meg_task *task)
{
    struct join *join = task->work;
    struct error problem;
    while (++join->current < join->links.count) {
        sync_task_free(&join->sync);
        if (start_current(task->meg, join, &problem))
            return TASK_GOES_ON;
        client_remark(task->meg, "warning: a further move is not accepted: %s", problem.message);
    }
    return TASK_IS_OVER;
}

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
        if (join->current == 0)
            task_fail(task, &sync->problem, ERROR_UNREACHABLE);
        else
            client_remark(task->meg, "warning: a further move is not accepted: %s",
                          sync->problem.message);
        return go_on(task);
    }
    if (join->current == 0)
        buffer_add_text(&task->result, room_id_text(store_id(sync->store)).text);
    else
        client_remark(task->meg, "you have also moved along with %s", store_title(sync->store));
    client_wrote(task->meg, sync->store);
    if (!(join->is_by_offer ? client_tend_offers(task->meg, &sync->problem)
                            : client_tend_person(task->meg, false, &sync->problem)))
        client_remark(task->meg, "warning: %s", sync->problem.message);
    return go_on(task);
}

static void drop(struct meg_task *task)
{
    struct join *join = task->work;
    sync_task_free(&join->sync);
    VEC_EACH (link, join->links)
        sodium_memzero(*link, strlen(*link));
    string_list_free(&join->links);
    free(join);
}

static const struct task_kind kind = {step, drop};

/* It takes the links, and fails if there are none. */
static struct meg_task *start(struct meg *meg, string_list links, bool is_by_offer)
{
    struct join *join = NEW(struct join);
    struct meg_task *task = task_new(meg, &kind, join);
    *join = (struct join){.is_by_offer = is_by_offer, .links = links};
    return task_launch(task, links.count > 0 && start_current(meg, join, &meg->problem));
}

struct meg_task *meg_join(struct meg *meg, const char *link)
{
    string_list links = {0};
    door_enter(meg);
    VEC_PUSH(links, copy_string(link));
    return start(meg, links, false);
}

struct meg_task *meg_accept(struct meg *meg, const char *offered_room)
{
    string_list links = {0};
    door_enter(meg);
    offer_calls_find_links(meg, offered_room, &links, &meg->problem);
    return start(meg, links, true);
}

struct meg_preview *meg_preview(struct meg_task *task)
{
    struct join *join = task->kind == &kind ? task->work : NULL;
    if (!join || join->current > 0 || join->previewed > preview_version(join->sync.preview))
        return NULL;
    join->previewed = preview_version(join->sync.preview) + 1;
    return preview_words_describe(join->sync.store, join->sync.preview);
}
