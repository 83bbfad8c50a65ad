#include "ui/cli/files.h"

#include "lib/file_task.h"
#include "lib/words.h"
#include "net/sync/wire/timing.h"
#include "ui/cli/output.h"

#include <ev.h>
#include <signal.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define PROGRESS_SECONDS 0.1

/* While it is started, a signal ends the work in good order, and the loop wakes for progress. */
struct patience {
    ev_timer progress;
    ev_signal signals[2];
    bool is_due, is_interrupted;
};

static void on_progress(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    ((struct patience *)timer->data)->is_due = true;
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)loop, (void)events;
    ((struct patience *)watcher->data)->is_interrupted = true;
}

static void start_patience(struct patience *patience, bool takes_signals)
{
    *patience = (struct patience){0};
    ev_timer_init(&patience->progress, on_progress, PROGRESS_SECONDS, PROGRESS_SECONDS);
    patience->progress.data = patience;
    ev_timer_start(EV_DEFAULT, &patience->progress);
    for (size_t i = 0; i < COUNT_OF(patience->signals) && takes_signals; i++) {
        ev_signal_init(&patience->signals[i], on_signal, i == 0 ? SIGINT : SIGTERM);
        patience->signals[i].data = patience;
        ev_signal_start(EV_DEFAULT, &patience->signals[i]);
    }
}

static void stop_patience(struct patience *patience)
{
    ev_timer_stop(EV_DEFAULT, &patience->progress);
    for (size_t i = 0; i < COUNT_OF(patience->signals); i++)
        ev_signal_stop(EV_DEFAULT, &patience->signals[i]);
    show_progress("");
}

/* How many of the room's addresses are in sync, and the most that have been. */
struct reach {
    uint32_t now, most;
    int64_t whole_at;
};

/* Whether a connection has broken on the way, and may yet come back. */
static bool may_reconnect(const struct invocation *call, struct reach *reach)
{
    const struct syncer *syncer = client_syncer(call->client);
    peer_status_list peers = {0};
    syncer_peers(syncer, call->store, &peers);
    reach->now = 0;
    VEC_EACH (peer, peers)
        reach->now += peer->state == PEER_SYNCED;
    VEC_FREE(peers);
    reach->most = MAX(reach->most, reach->now);
    if (reach->now == reach->most)
        reach->whole_at = syncer_now(syncer);
    return reach->now < reach->most && syncer_now(syncer) - reach->whole_at < SYNC_PATIENCE_MS;
}

/* `uses_stream` is for a task that may block on standard input or output. */
bool finish_file_task(struct invocation *call, struct file_task *task, bool uses_stream)
{
    struct patience patience;
    enum file_task_state state;
    struct reach reach = {0};
    start_patience(&patience, !uses_stream);
    while ((state = file_task_step(task)) < FILE_TASK_DONE && !patience.is_interrupted) {
        if (state != FILE_TASK_WORKING && !may_reconnect(call, &reach) &&
            state == FILE_TASK_STALLED)
            break;
        if (patience.is_due) {
            struct buffer text = {0};
            file_task_describe(task, &text);
            show_progress(text.bytes);
            buffer_free(&text);
        }
        patience.is_due = false;
        ev_run(EV_DEFAULT, state == FILE_TASK_WORKING ? EVRUN_NOWAIT : EVRUN_ONCE);
    }
    stop_patience(&patience);
    if (patience.is_interrupted)
        return FAIL(&task->problem, "interrupted");
    if (state == FILE_TASK_STALLED && reach.most == 0 && call->client->fetch_problem.message[0])
        task->problem = call->client->fetch_problem;
    if (state == FILE_TASK_STALLED)
        return FAIL_AT(&task->problem, "cannot fetch %s", task->attachment.name);
    return state == FILE_TASK_DONE;
}

/* True also if no address is connected, which the caller has been told. */
static bool await_upload(struct invocation *call, const struct blob *blob, struct error *problem)
{
    const struct syncer *syncer = client_syncer(call->client);
    struct patience patience;
    struct reach reach = {0};
    start_patience(&patience, true);
    error_set(problem, "interrupted");
    while (!patience.is_interrupted) {
        const struct file_status status = uploads_status(syncer_uploads(syncer), &blob->event);
        const bool is_away = may_reconnect(call, &reach);
        if (status.state == FILE_FAILED || (status.state == FILE_IDLE && !is_away)) {
            const bool was_cut =
                reach.now < reach.most && attachment_is_owed(call->store, &blob->event);
            error_set(problem, "%s", was_cut ? "the connection was lost" : status.problem);
            break;
        }
        if (patience.is_due) {
            struct buffer text = {0};
            buffer_add_text(&text, "uploading: ");
            words_add_progress(&text, status.bytes_done, blob->label.size);
            show_progress(text.bytes);
            buffer_free(&text);
        }
        patience.is_due = false;
        ev_run(EV_DEFAULT, EVRUN_ONCE);
    }
    stop_patience(&patience);
    return !problem->message[0];
}

bool finish_uploads(struct invocation *call, struct store *store)
{
    struct store *own = call->store;
    event_id_list owed = {0};
    bool ok = true;
    if (!call->client->offline)
        attachments_add_owed(store, NULL, &owed);
    call->store = store;
    VEC_EACH (event, owed) {
        struct blob blob;
        struct error problem;
        if (!attachment_find(store, event, &blob, &problem) || await_upload(call, &blob, &problem))
            continue;
        say(call->err,
            "megchat: warning: the file of %.9s is not uploaded (%s). Others can fetch it only "
            "while you are online, and sync tries again",
            event_id_text(event).text, problem.message);
        ok = false;
    }
    while (stock_is_busy(syncer_stock(client_syncer(call->client)), store))
        ev_run(EV_DEFAULT, EVRUN_ONCE);
    call->store = own;
    VEC_FREE(owed);
    return ok;
}
