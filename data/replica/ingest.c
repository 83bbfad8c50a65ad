#include "data/replica/ingest.h"

#include "data/replica/store_state.h"

/* Events that would be void wait under this name, unstored, in case one that is part of the room
 * turns out to descend from them. So a removed member cannot grow the log. */
static const struct event_id until_vouched_for;

struct event_source event_source_new(struct replica *replica)
{
    return (struct event_source){.share = {.number = replica_number_source(replica),
                                           .max_events = MAX_PENDING_EVENTS,
                                           .max_bytes = MAX_PENDING_BYTES}};
}

struct event_source event_source_new_bulk(struct replica *replica)
{
    return (struct event_source){.share = {.number = replica_number_source(replica),
                                           .max_events = MAX_IMPORT_PENDING_EVENTS,
                                           .max_bytes = MAX_IMPORT_PENDING_BYTES}};
}

static bool is_held(const void *replica, const struct event *event)
{
    const struct store *store = replica_find(replica, &event->room);
    const uint32_t node = store ? graph_lookup(store_graph(store), &event->id) : NONE;
    return node != NONE && store_has_content(store, node);
}

struct check_filter ingest_filter(const struct replica *replica)
{
    return (struct check_filter){is_held, replica};
}

void event_source_refuse(struct event_source *source, uint64_t place, const char *reason)
{
    source->refused++;
    if (source->on_refusal)
        source->on_refusal(source, place, reason);
}

void ingest_wake(struct store *store, uint32_t node)
{
    const enum kind kind = room_kind(store->room, node);
    pending_release(store->pending, &graph_node(store_graph(store), node)->id, &store->ready);
    store->rights_changed |= kinds[kind].membership || kind == KIND_CREATE || kind == KIND_INVITE;
}

static uint32_t apply_and_append(struct store *store, const struct event *event,
                                 const struct verdict *verdict, uint32_t origin)
{
    const uint32_t node = resolver_apply(store->room, event, verdict);
    struct event *bare = event->content && room_deletion(store->room, node) == DELETION_ERASED
                             ? event_strip(event)
                             : NULL;
    storage_note(store, node, event, storage_append(store, bare ? bare : event, origin == 0));
    event_free(bare);
    storage_note_writer(store, node, origin == 0);
    VEC_RESIZE(store->origins, node - store->first_origin + 1);
    store->origins.at[node - store->first_origin] = origin;
    ingest_wake(store, node);
    return node;
}

/* A full room can still be defended. Removals and deletions get a sixteenth more, and so does all
 * that moderators write, since their removals descend from it. */
static bool within_quota(const struct store *store, const struct event *event, enum kind kind,
                         enum rank rank, struct error *error)
{
    const uint64_t quota = replica_options(store->replica)->room_quota, share = quota / 16;
    const uint64_t allowed = quota + (kind_is_removal(kind) || kind == KIND_ERASE ? share : 0) +
                             (rank >= RANK_MODERATOR ? share : 0);
    return quota == 0 ||
           log_size(store->log) + room_views_size(store->room) + event->line.length <= allowed ||
           FAIL(error, "the room has reached its quota of %llu bytes here",
                (unsigned long long)quota);
}

/* Another copy of a known event helps only if it has what the stored one lacks. */
static bool complete(struct store *store, uint32_t node, struct event **event)
{
    struct error ignored;
    if (room_kind(store->room, node) == KIND_LOST) {
        struct intent intent;
        if (!intent_read(*event, &intent, &ignored))
            return false;
        VEC_RESIZE(store->found, store->found.count + 1);
        store->found.at[store->found.count - 1] = *event;
        *event = NULL;
        return true;
    }
    if (!(*event)->content || store_has_content(store, node) ||
        room_deletion(store->room, node) == DELETION_ERASED ||
        !within_quota(store, *event, KIND_MESSAGE, RANK_MEMBER, &ignored))
        return false;
    storage_note(store, node, *event, storage_append(store, *event, false));
    return true;
}

static void wait_for_parent(struct store *store, struct waiting waiting,
                            const struct verdict *verdict)
{
    struct event_source *source = (struct event_source *)waiting.source;
    const struct event_id missing = *verdict->missing;
    waiting.vouches = pending_is_vouched_for(store->pending, &waiting.event->id) ||
                      monitor_sender_is_entitled(store->room, waiting.event, &verdict->intent);
    if (!pending_add(store->pending, &missing, waiting)) {
        source->overflowed++;
        event_source_refuse(source, waiting.place, "too many events are waiting for their parents");
    } else if (waiting.vouches) {
        pending_recall(store->pending, &missing, &store->ready);
    }
}

/* A void run that is longer than the buffer cannot be traced from its voucher. Then a source that
 * is no outsider is taken at its word, when it sends the run again. */
static bool is_needed(const struct store *store, const struct waiting *waiting)
{
    return pending_is_vouched_for(store->pending, &waiting->event->id) ||
           (!((const struct event_source *)waiting->source)->is_outsider &&
            pending_has_lost_ancestors(store->pending, waiting->source));
}

static void consider(struct store *store, struct waiting waiting)
{
    struct event_source *source = (struct event_source *)waiting.source;
    const uint32_t known = graph_lookup(store_graph(store), &waiting.event->id);
    if (known != NONE) {
        ++*(complete(store, known, &waiting.event) ? &source->stored : &source->known);
        event_free(waiting.event);
        return;
    }
    struct verdict verdict;
    struct error error;
    const enum admission admission =
        monitor_judge(store->room, waiting.event, false, &verdict, &error);
    if (admission == LACKS_PARENT) {
        wait_for_parent(store, waiting, &verdict);
    } else if (admission == ADMITTED && verdict.is_void && !is_needed(store, &waiting)) {
        waiting.vouches = false;
        pending_add(store->pending, &until_vouched_for, waiting);
    } else {
        if (admission == ADMITTED &&
            within_quota(store, waiting.event, verdict.intent.kind, verdict.rank, &error)) {
            apply_and_append(store, waiting.event, &verdict, source->share.number);
            source->stored++;
        } else {
            event_source_refuse(source, waiting.place, error.message);
        }
        event_free(waiting.event);
    }
}

void ingest_drain(struct store *store)
{
    while (store->ready.count > 0) {
        consider(store, store->ready.at[--store->ready.count]);
        if (store_should_pause(store))
            return;
    }
}

/* A change of rights may make a held event effective, or let a waiting one vouch for it. */
static bool is_unsettled(const struct store *store)
{
    return store->rights_changed && pending_is_awaited(store->pending, &until_vouched_for);
}

void ingest_settle(struct store *store)
{
    while (store->ready.count == 0 && is_unsettled(store)) {
        store->rights_changed = false;
        pending_recall_all(store->pending, &store->ready);
        ingest_drain(store);
    }
}

void ingest_offer(struct store *store, struct event_source *source, struct event *event,
                  uint64_t place)
{
    struct error error;
    if (!event->signature_checked && !is_held(store->replica, event) &&
        !event_check_signature(event, &error)) {
        event_source_refuse(source, place, error.message);
        event_free(event);
        return;
    }
    consider(store, (struct waiting){event, &source->share, place, false});
    ingest_drain(store);
}

struct batch ingest_start_batch(struct replica *replica, const span_list *lines)
{
    const struct batch batch = {.checks = reallocate(NULL, lines->count, sizeof *batch.checks),
                                .count = lines->count};
    for (uint32_t i = 0; i < batch.count; i++)
        batch.checks[i].text = lines->at[i];
    verifier_start(replica_verifier(replica), batch.checks, batch.count, ingest_filter(replica));
    return batch;
}

static void offer_next(struct store *store, struct event_source *source, struct batch *batch)
{
    const uint32_t at = batch->offered++;
    struct check *check = &batch->checks[at];
    verifier_await(replica_verifier(store->replica), check);
    if (!check->event) {
        event_source_refuse(source, at + 1, check->error.message);
        return;
    }
    if (batch->ids)
        batch->ids[at] = check->event->id;
    ingest_offer(store, source, check->event, at + 1);
}

enum batch_result ingest_offer_batch(struct store *store, struct event_source *source,
                                     struct batch *batch, int64_t pause_at, struct error *error)
{
    store->pause_at = pause_at;
    bool ok = store_begin(store, error);
    if (ok) {
        while (batch->offered < batch->count && store->ready.count == 0) {
            offer_next(store, source, batch);
            if (store_should_pause(store))
                break;
        }
        ok = store_commit(store, error);
    }
    store->pause_at = NEVER;
    if (ok && pause_at != NEVER && (batch->offered < batch->count || store->ready.count > 0))
        return BATCH_UNFINISHED;
    ingest_drop_batch(store->replica, *batch);
    return ok ? BATCH_DONE : BATCH_NOT_STORED;
}

void ingest_drop_batch(struct replica *replica, struct batch batch)
{
    verifier_finish(replica_verifier(replica), batch.checks);
    for (uint32_t i = batch.offered; i < batch.count; i++)
        event_free(batch.checks[i].event);
    free(batch.checks);
}

uint32_t ingest_local(struct store *store, struct event *event, struct error *error)
{
    struct verdict verdict;
    uint32_t node = graph_lookup(store_graph(store), &event->id);
    if (node == NONE && monitor_judge(store->room, event, false, &verdict, error) == ADMITTED &&
        (!verdict.is_void || FAIL(error, "a removal has taken away the right to do that")))
        node = apply_and_append(store, event, &verdict, 0);
    if (node != NONE)
        store->progress.at->last_local = node;
    event_free(event);
    ingest_drain(store);
    return node;
}

bool ingest_awaits_parents(const struct store *store, const struct event_source *source)
{
    return pending_has_voucher(store->pending, &source->share);
}

static waiting_list withdraw(struct store *store, const struct event_source *source)
{
    waiting_list withdrawn = {0};
    pending_withdraw(store->pending, &source->share, &withdrawn);
    for (uint32_t i = store->ready.count; i-- > 0;) {
        if (store->ready.at[i].source != &source->share)
            continue;
        VEC_PUSH(withdrawn, store->ready.at[i]);
        store->ready.at[i] = store->ready.at[--store->ready.count];
    }
    return withdrawn;
}

void ingest_forget(struct store *store, struct event_source *source)
{
    waiting_list withdrawn = withdraw(store, source);
    VEC_EACH (waiting, withdrawn)
        event_free(waiting->event);
    VEC_FREE(withdrawn);
}

/* Takes a void event out of the buffer, with all that wait on it and on each other. None of those
 * vouches, or it would have been stored. */
static void drop_void_run(struct store *store, struct waiting first, leftover_list *leftovers)
{
    waiting_list run = {0};
    VEC_PUSH(run, first);
    while (run.count > 0) {
        const struct waiting waiting = run.at[--run.count];
        pending_release(store->pending, &waiting.event->id, &run);
        if (waiting.source == first.source)
            VEC_PUSH(*leftovers, {.place = waiting.place, .is_void = true});
        event_free(waiting.event);
    }
    VEC_FREE(run);
}

static void drop_void_runs(struct store *store, const struct event_source *source,
                           leftover_list *leftovers)
{
    waiting_list heads = {0};
    pending_release(store->pending, &until_vouched_for, &heads);
    VEC_EACH (head, heads) {
        if (head->source == &source->share)
            drop_void_run(store, *head, leftovers);
        else
            pending_add(store->pending, &until_vouched_for, *head);
    }
    VEC_FREE(heads);
}

void ingest_keep_leftovers(struct store *store, struct event_source *source,
                           leftover_list *leftovers)
{
    ingest_settle(store);
    drop_void_runs(store, source, leftovers);
    waiting_list withdrawn = withdraw(store, source);
    VEC_EACH (waiting, withdrawn) {
        struct verdict verdict;
        struct error ignored;
        struct leftover leftover = {.place = waiting->place};
        if (monitor_judge(store->room, waiting->event, false, &verdict, &ignored) == LACKS_PARENT)
            leftover.missing = *verdict.missing;
        leftover.is_void =
            !verdict.missing ||
            room_is_banned(store->room, room_find_user(store->room, &waiting->event->sender));
        VEC_PUSH(*leftovers, leftover);
        if (leftover.is_void)
            event_free(waiting->event);
        else
            consider(store, (struct waiting){waiting->event, &store->kept.share, 0, false});
        if (!leftover.is_void)
            store->kept_on_disk = NONE;
    }
    VEC_FREE(withdrawn);
    ingest_drain(store);
}

void ingest_load_kept(struct store *store)
{
    struct buffer text = {0};
    struct error ignored;
    disk_read_all(store->disk, room_file(&store->id, WAITING_ENDING).name, &text, &ignored);
    for (char *rest = text.bytes; rest && *rest; store->kept_on_disk++) {
        struct event *event = event_parse(span_of(strsep(&rest, "\n")), &ignored);
        if (event)
            ingest_offer(store, &store->kept, event, 0);
    }
    buffer_free(&text);
}

void ingest_save_kept(struct store *store)
{
    if (store->kept_on_disk == store->kept.share.events)
        return;
    const struct file_name file = room_file(&store->id, WAITING_ENDING);
    waiting_list withdrawn = withdraw(store, &store->kept);
    struct buffer text = {0};
    struct error ignored;
    VEC_EACH (waiting, withdrawn) {
        struct verdict verdict;
        buffer_printf(&text, "%s\n", waiting->event->line.bytes);
        const bool lacks_parent =
            monitor_judge(store->room, waiting->event, false, &verdict, &ignored) == LACKS_PARENT;
        pending_add(store->pending, lacks_parent ? verdict.missing : &until_vouched_for, *waiting);
    }
    if (text.length > 0)
        disk_replace(store->disk, file.name, buffer_span(&text), &ignored);
    else
        store->disk->remove(store->disk, file.name);
    store->kept_on_disk = store->kept.share.events;
    buffer_free(&text);
    VEC_FREE(withdrawn);
}
