#include "net/relay/nats/transfers.h"

#include <stdlib.h>
#include <sys/param.h>

#include "net/relay/nats/workers.h"
#include "src/base/logger.h"

enum {
    THREADS = 4,
    /* Whoever wants the answer asks many times a second. */
    ANSWER_KEPT_MS = 1000
};

enum action { FETCH, KEEP, REMOVE, LIST };

struct transfer {
    struct job job;
    struct transfers *transfers;
    struct room_id room;
    struct blob blob;
    enum action action;
    uint64_t allowed;
    kept_file_list files;
    enum upstream_answer answer;
    bool is_over;
    int64_t ended_at;
    struct outcome outcome;
};

struct transfers {
    struct broker *broker;
    struct headroom *headroom;
    struct replica *replica;
    struct workers *workers;
    VEC(struct transfer *) all;
    atomic_bool is_stopping;
};

static void run(struct job *job)
{
    struct transfer *transfer = CONTAINER_OF(job, struct transfer, job);
    struct transfers *transfers = transfer->transfers;
    struct call call = call_begin(transfers->broker);
    bool is_here = true;
    if (transfer->action == FETCH)
        is_here =
            file_stream_fetch(&call, &transfer->room, &transfer->blob, &transfers->is_stopping);
    else if (transfer->action == KEEP)
        file_stream_keep(&call, transfers->headroom, &transfer->room, &transfer->blob,
                         transfer->allowed, &transfers->is_stopping);
    else if (transfer->action == LIST)
        file_stream_list(&call, &transfer->room, &transfer->files);
    else
        file_stream_remove(&call, &transfer->room,
                           &(event_id_list){.raw = {&transfer->blob.event, 1, 1, true}});
    transfer->outcome = call_end(&call);
    transfer->answer = is_here && transfer->outcome.ok ? UPSTREAM_DONE : UPSTREAM_CANNOT;
}

static void finish(struct job *job)
{
    struct transfer *transfer = CONTAINER_OF(job, struct transfer, job);
    struct transfers *transfers = transfer->transfers;
    struct blob blob;
    struct error error;
    struct store *store = replica_find(transfers->replica, &transfer->room);
    const bool is_deleted = !store || !attachment_find(store, &transfer->blob.event, &blob, &error);
    if (transfers->is_stopping)
        return;
    if (!transfer->outcome.ok)
        logger_failure("move a file to or from JetStream", &transfer->outcome.error);
    transfer->ended_at = system_clock.steady(&system_clock);
    transfer->is_over = transfer->action == LIST;
    if (transfer->is_over)
        return;
    /* The deletion may have come while it was on its way. */
    if (is_deleted && transfer->action != REMOVE) {
        blob_remove(transfer->blob.disk, &transfer->blob.event);
        transfer->action = REMOVE;
        workers_submit(transfers->workers, job);
        return;
    }
    if (store && transfer->answer != UPSTREAM_DONE &&
        !attachment_release(store, &transfer->blob.event, &error))
        logger_failure("forget a file", &error);
    transfer->is_over = true;
}

static void drop_old_answers(struct transfers *transfers)
{
    for (uint32_t i = transfers->all.count; i-- > 0;) {
        struct transfer *transfer = transfers->all.at[i];
        if (!transfer->is_over ||
            system_clock.steady(&system_clock) - transfer->ended_at < ANSWER_KEPT_MS)
            continue;
        VEC_REMOVE(transfers->all, i);
        VEC_FREE(transfer->files);
        free(transfer);
    }
}

static void start(struct transfers *transfers, const struct store *store, struct transfer terms)
{
    struct transfer *transfer = NEW(struct transfer);
    *transfer = terms;
    transfer->job = (struct job){.work = run, .finish = finish};
    transfer->transfers = transfers;
    transfer->room = *store_id(store);
    VEC_PUSH(transfers->all, transfer);
    workers_submit(transfers->workers, &transfer->job);
}

/* The room's files in the stream as of a moment ago, or NULL while they are being listed. */
static const struct transfer *listing_of(struct transfers *transfers, const struct store *store)
{
    VEC_EACH (transfer, transfers->all)
        if ((*transfer)->action == LIST && ID_EQUAL(&(*transfer)->room, store_id(store)))
            return (*transfer)->is_over ? *transfer : NULL;
    start(transfers, store, (struct transfer){.action = LIST});
    return NULL;
}

bool transfers_drop_kept(struct transfers *transfers, struct store *store, event_id_list *events)
{
    drop_old_answers(transfers);
    const struct transfer *listing = listing_of(transfers, store);
    struct map kept = {0};
    if (!listing)
        return false;
    uint64_t space = listing->outcome.ok ? attachments_allowance(store, &listing->files) : 0;
    VEC_EACH (file, listing->files) {
        map_set(&kept, &file->event, file);
        space -= MIN(space, file->size);
    }
    for (uint32_t i = events->count; i-- > 0;) {
        struct blob blob;
        struct error why_not;
        if (map_get(&kept, &events->at[i]) ||
            !attachment_find(store, &events->at[i], &blob, &why_not) ||
            file_stored_size(&blob.label) > space)
            VEC_REMOVE(*events, i);
    }
    map_free(&kept);
    return true;
}

enum upstream_answer transfers_ask(struct transfers *transfers, struct store *store,
                                   const struct blob *blob, bool keeps, struct error *error)
{
    const enum action action = keeps ? KEEP : FETCH;
    drop_old_answers(transfers);
    VEC_EACH (each, transfers->all) {
        struct transfer *transfer = *each;
        if (!ID_EQUAL(&transfer->blob.event, &blob->event) ||
            (transfer->is_over && transfer->action != action))
            continue;
        if (!transfer->is_over)
            return UPSTREAM_BUSY;
        const enum upstream_answer answer = transfer->answer;
        *error = transfer->outcome.error;
        VEC_DROP(transfers->all, transfer);
        free(transfer);
        return answer;
    }
    /* Only after a removal does it matter whose the other files are. */
    const bool needs_listing = keeps && room_removal_count(store_room(store)) > 0;
    const struct transfer *listing = needs_listing ? listing_of(transfers, store) : NULL;
    if (needs_listing && !listing)
        return UPSTREAM_BUSY;
    if (!attachment_reserve(store, blob, true, error))
        return UPSTREAM_CANNOT;
    const uint64_t allowed =
        attachments_allowance(store, listing ? &listing->files : &(kept_file_list){0});
    start(transfers, store, (struct transfer){.blob = *blob, .action = action, .allowed = allowed});
    return UPSTREAM_BUSY;
}

bool transfers_has_any(const struct transfers *transfers, const struct room_id *room)
{
    VEC_EACH (transfer, transfers->all)
        if (!(*transfer)->is_over && ID_EQUAL(&(*transfer)->room, room))
            return true;
    return false;
}

struct transfers *transfers_new(struct broker *broker, struct headroom *headroom,
                                struct replica *replica)
{
    struct transfers *transfers = NEW(struct transfers);
    *transfers = (struct transfers){.broker = broker,
                                    .headroom = headroom,
                                    .replica = replica,
                                    .workers = workers_new(THREADS)};
    return transfers;
}

void transfers_free(struct transfers *transfers)
{
    transfers->is_stopping = true;
    workers_stop(transfers->workers);
    workers_free(transfers->workers);
    VEC_EACH (transfer, transfers->all) {
        VEC_FREE((*transfer)->files);
        free(*transfer);
    }
    VEC_FREE(transfers->all);
    free(transfers);
}
