/* The calls of meg.h that wait for the network or a large file. */
#include "data/member/hosts.h"
#include "data/member/maintenance.h"
#include "lib/door.h"
#include "lib/file_task.h"
#include "lib/offer_calls.h"
#include "lib/tor.h"
#include "net/loop/loop.h"
#include "net/sync/sync_task.h"

#include <stdlib.h>
#include <sys/param.h>

#define POLL_SECONDS 0.1

/* Offers can bring rooms that must be synced in turn, and so can those. */
enum { SYNC_ROUNDS = 3 };
/* An offer can reach a relay a moment before its room does. */
enum { ACCEPT_RETRIES = 4, ACCEPT_RETRY_MS = 700 };

struct meg_task {
    struct meg *meg;
    enum { SYNCING, JOINING, MOVING_FILE, OVER } stage;
    /* One for each room of this round; a freed one has no store. */
    VEC(struct sync_task *) syncs;
    uint32_t round, retries;
    int64_t tried_at;
    struct file_task file;
    /* It wakes the caller, whose polling notices timeouts and moves a file on. */
    ev_timer alarm;
    bool has_failed;
    struct error problem;
    struct buffer result;
};

static void ring(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)timer, (void)events;
}

static void set_alarm(struct meg_task *task, double seconds)
{
    ev_timer_stop(loop_current(), &task->alarm);
    ev_timer_set(&task->alarm, seconds, POLL_SECONDS);
    ev_timer_start(loop_current(), &task->alarm);
}

static void drop_syncs(struct meg_task *task)
{
    VEC_EACH (sync, task->syncs) {
        sync_task_free(*sync);
        free(*sync);
    }
    VEC_FREE(task->syncs);
}

static void stop(struct meg_task *task)
{
    drop_syncs(task);
    if (task->stage == MOVING_FILE)
        file_task_free(&task->file);
    ev_timer_stop(loop_current(), &task->alarm);
    task->stage = OVER;
}

static struct meg_task *task_new(struct meg *meg)
{
    struct meg_task *task = NEW(struct meg_task);
    task->meg = meg;
    meg->tasks++;
    ev_init(&task->alarm, ring);
    return task;
}

/* Ends the call that has made the task. */
static struct meg_task *launch(struct meg_task *task, bool ok)
{
    task->has_failed = !ok;
    task->problem = task->meg->problem;
    if (ok)
        set_alarm(task, 0);
    else
        stop(task);
    task->meg->needs_wake = true;
    door_leave(task->meg, true);
    return task;
}

static struct sync_task *add_sync(struct meg_task *task)
{
    VEC_PUSH(task->syncs, NEW(struct sync_task));
    return task->syncs.at[task->syncs.count - 1];
}

static void start_round(struct meg_task *task, const store_list *stores, bool needs_address)
{
    drop_syncs(task);
    task->stage = SYNCING;
    VEC_EACH (store, *stores) {
        string_list addresses = {0};
        hosts_add_addresses_to_dial(*store, &addresses);
        if (needs_address || addresses.count > 0) {
            sync_task_start(add_sync(task), TASK_SYNC, client_syncer(task->meg), *store, NULL);
            syncer_exchange(client_syncer(task->meg), *store);
        }
        string_list_free(&addresses);
    }
}

struct meg_task *meg_sync(struct meg *meg, const char *room)
{
    struct meg_task *task = task_new(meg);
    store_list stores = {0};
    const bool ok = door_enter_any(meg, room, &stores);
    stock_enable(syncer_stock(client_syncer(meg)));
    if (ok)
        start_round(task, &stores, room != NULL);
    VEC_FREE(stores);
    return launch(task, ok);
}

static struct meg_task *start_join(struct meg *meg, struct span link, bool ok)
{
    struct meg_task *task = task_new(meg);
    char *nick = client_nick(meg);
    task->stage = JOINING;
    ok = ok && tor_allow_for_link(meg, link, &meg->problem) &&
         sync_task_start_join(add_sync(task), client_syncer(meg), link, nick, &meg->problem);
    free(nick);
    return launch(task, ok);
}

struct meg_task *meg_join(struct meg *meg, const char *link)
{
    door_enter(meg);
    return start_join(meg, span_of(link), true);
}

struct meg_task *meg_accept(struct meg *meg, const char *offered_room)
{
    struct buffer link = {0};
    door_enter(meg);
    const bool ok = offer_calls_find_link(meg, offered_room, &link, &meg->problem);
    struct meg_task *task = start_join(meg, buffer_span(&link), ok);
    buffer_wipe(&link);
    task->retries = ACCEPT_RETRIES;
    return task;
}

static struct meg_task *launch_file(struct meg_task *task, bool ok)
{
    if (!ok && task->stage == MOVING_FILE)
        task->meg->problem = task->file.problem;
    return launch(task, ok);
}

struct meg_task *meg_attach(struct meg *meg, const char *room, const char *path,
                            const char *caption)
{
    struct meg_task *task = task_new(meg);
    struct store *store = door_enter_room(meg, room);
    if (!store)
        return launch(task, false);
    task->stage = MOVING_FILE;
    return launch_file(task,
                       file_task_start_attach(&task->file, meg, store,
                                              strcmp(path, "-") == 0 ? "./-" : path, caption));
}

struct meg_task *meg_save(struct meg *meg, const char *room, const char *event, const char *path)
{
    struct meg_task *task = task_new(meg);
    struct store *store = door_enter_room(meg, room);
    struct event_id id;
    if (!store || !resolve_event(store, event, &id, &meg->problem))
        return launch(task, false);
    task->stage = MOVING_FILE;
    sync_task_start(add_sync(task), TASK_FETCH, client_syncer(meg), store, NULL);
    return launch_file(task, file_task_start_save(&task->file, meg, store, &id, path));
}

static void note_failure(struct meg_task *task, const struct error *problem, enum error_code code)
{
    if (!task->has_failed)
        task->problem = *problem;
    if (task->problem.code == ERROR_OTHER)
        task->problem.code = code;
    task->has_failed = true;
}

/* What came in may call for more to be written, and files go after their messages. */
static bool poll_sync(struct meg_task *task, struct sync_task *sync)
{
    struct syncer *syncer = client_syncer(task->meg);
    enum sync_task_state state = sync_task_poll(sync);
    if (state == TASK_DONE)
        state =
            maintenance_finish(sync->store, &sync->problem) ? sync_task_poll(sync) : TASK_FAILED;
    if (state == TASK_RUNNING || stock_is_busy(syncer_stock(syncer), sync->store) ||
        uploads_is_busy(syncer_uploads(syncer), sync->store))
        return true;
    error_prefix(&sync->problem, "cannot sync %s", store_title(sync->store));
    /* The user asked for the first round, and a join is made whether or not it is delivered. */
    if (state == TASK_FAILED && task->round == 0 &&
        !(store_successor(sync->store) && task->syncs.count > 1) &&
        (sync->addresses > 0 || task->syncs.count == 1))
        note_failure(task, &sync->problem, ERROR_UNREACHABLE);
    else if (state == TASK_FAILED && sync->addresses > 0)
        client_remark(task->meg, "warning: %s", sync->problem.message);
    sync_task_free(sync);
    return false;
}

static void poll_syncs(struct meg_task *task)
{
    struct meg *meg = task->meg;
    struct error problem;
    bool is_running = false;
    VEC_EACH (sync, task->syncs)
        is_running |= (*sync)->store && poll_sync(task, *sync);
    if (is_running)
        return;
    if (!client_tend_offers(meg, &problem))
        note_failure(task, &problem, ERROR_OTHER);
    VEC_EACH (store, *syncer_stale_rooms(client_syncer(meg)))
        client_wrote(meg, *store);
    if (meg->written.count == 0 || ++task->round == SYNC_ROUNDS)
        stop(task);
    else
        start_round(task, &meg->written, false);
}

static void poll_join(struct meg_task *task)
{
    struct sync_task *join = task->syncs.at[0];
    const enum sync_task_state state = sync_task_poll(join);
    store_list joined = {0};
    const int64_t now = syncer_now(join->syncer);
    if (state == TASK_FAILED && join->was_denied && task->retries > 0) {
        if (now - MAX(task->tried_at, join->started_at) < ACCEPT_RETRY_MS)
            return;
        task->retries--;
        task->tried_at = now;
        task->meg->needs_wake = true;
        syncer_pursue(join->syncer, join->store, NULL, &join->link);
    } else if (state == TASK_FAILED) {
        note_failure(task, &join->problem, ERROR_UNREACHABLE);
        stop(task);
    } else if (state == TASK_DONE) {
        buffer_add_text(&task->result, room_id_text(store_id(join->store)).text);
        VEC_PUSH(joined, join->store);
        task->round = 1;
        start_round(task, &joined, false);
    }
    VEC_FREE(joined);
}

static void poll_file(struct meg_task *task)
{
    struct file_task *file = &task->file;
    if (file->phase == FILE_TASK_FETCH && task->syncs.count > 0) {
        if (sync_task_poll(task->syncs.at[0]) == TASK_RUNNING)
            return;
        drop_syncs(task);
    }
    const enum file_task_state state = file_task_step(file);
    if (state == FILE_TASK_WORKING)
        set_alarm(task, 0);
    task->meg->needs_wake = state == FILE_TASK_WORKING;
    if (state == FILE_TASK_WORKING || state == FILE_TASK_WAITING)
        return;
    if (state != FILE_TASK_DONE)
        note_failure(task, &file->problem,
                     state == FILE_TASK_STALLED ? ERROR_UNREACHABLE : ERROR_OTHER);
    else if (file->phase == FILE_TASK_ATTACH)
        buffer_add_text(&task->result, event_id_text(&file->attachment.blob.event).text);
    else
        buffer_add_text(&task->result, file->output.path.bytes);
    if (file->phase == FILE_TASK_ATTACH)
        client_wrote(task->meg, file->store);
    stop(task);
}

enum meg_code meg_poll(struct meg_task *task)
{
    struct meg *meg = task->meg;
    door_enter(meg);
    if (task->stage == SYNCING)
        poll_syncs(task);
    else if (task->stage == JOINING)
        poll_join(task);
    else if (task->stage == MOVING_FILE)
        poll_file(task);
    const bool is_over = task->stage == OVER;
    meg->problem = task->problem;
    meg->needs_wake |= is_over;
    const enum meg_code code = door_leave(meg, !is_over || !task->has_failed);
    return is_over ? code : MEG_RUNNING;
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
    stop(task);
    /* Nothing would keep its connections alive. */
    if (--task->meg->tasks == 0 && !task->meg->stays) {
        runtime_free(task->meg->runtime);
        task->meg->runtime = NULL;
    }
    task->meg->needs_wake = true;
    door_leave(task->meg, true);
    buffer_free(&task->result);
    free(task);
}
