#include "lib/tasks/file_wait.h"

#include "net/sync/wire/timing.h"

bool reach_may_return(struct reach *reach, struct meg *meg, const struct store *store)
{
    const struct syncer *syncer = client_syncer(meg);
    peer_status_list peers = {0};
    syncer_peers(syncer, store, &peers);
    reach->now = 0;
    VEC_EACH (peer, peers)
        reach->now += peer->state == PEER_SYNCED;
    VEC_FREE(peers);
    reach->most = MAX(reach->most, reach->now);
    if (reach->now == reach->most)
        reach->whole_at = syncer_now(syncer);
    return reach->now < reach->most && syncer_now(syncer) - reach->whole_at < SYNC_PATIENCE_MS;
}

void upload_wait_start(struct upload_wait *wait, struct store *store)
{
    *wait = (struct upload_wait){.store = store};
    attachments_add_owed(store, NULL, &wait->owed);
}

/* `problem` is empty if the file has been taken. */
static void end_first(struct upload_wait *wait, struct meg_task *task, const char *problem)
{
    if (*problem)
        client_remark(task->meg,
                      "warning: the file of %.9s is not uploaded (%s). Others can fetch it only "
                      "while you are online, and sync tries again",
                      event_id_text(&wait->owed.at[0]).text, problem);
    task->progress.files_left += *problem != '\0';
    VEC_REMOVE(wait->owed, 0);
    wait->reach = (struct reach){0};
}

/* With no address connected there is nothing to wait for, and the user has been told of that. */
bool upload_wait_step(struct upload_wait *wait, struct meg_task *task)
{
    const struct syncer *syncer = client_syncer(task->meg);
    while (wait->owed.count > 0) {
        const struct event_id *event = &wait->owed.at[0];
        const struct file_status status = uploads_status(syncer_uploads(syncer), event);
        const bool may_return = reach_may_return(&wait->reach, task->meg, wait->store);
        struct blob blob;
        struct error why_not;
        if (!attachment_find(wait->store, event, &blob, &why_not)) {
            end_first(wait, task, "");
        } else if (status.state == FILE_FAILED || (status.state == FILE_IDLE && !may_return)) {
            const bool was_cut =
                wait->reach.now < wait->reach.most && attachment_is_owed(wait->store, event);
            end_first(wait, task, was_cut ? "the connection was lost" : status.problem);
        } else {
            task->progress.stage = MEG_UPLOADING;
            task->progress.done = status.bytes_done;
            task->progress.total = blob.label.size;
            return true;
        }
    }
    VEC_FREE(wait->owed);
    return wait->store && stock_is_busy(syncer_stock(syncer), wait->store);
}

void upload_wait_give_up(struct upload_wait *wait, struct meg_task *task)
{
    while (wait->owed.count > 0)
        end_first(wait, task, "interrupted");
    VEC_FREE(wait->owed);
}
