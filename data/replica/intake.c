#include "data/replica/intake.h"

#include "data/replica/ledger_state.h"

/* Events that would be void wait under this name, unstored, in case one that is part of the room
 * turns out to descend from them. So a removed member cannot grow the log. */
static const struct event_id until_vouched_for;

struct intake intake_new(struct replica *replica)
{
    return (struct intake){.source = {.number = replica_number_source(replica),
                                      .max_events = MAX_PENDING_EVENTS,
                                      .max_bytes = MAX_PENDING_BYTES}};
}

struct intake intake_new_bulk(struct replica *replica)
{
    return (struct intake){.source = {.number = replica_number_source(replica),
                                      .max_events = MAX_IMPORT_PENDING_EVENTS,
                                      .max_bytes = MAX_IMPORT_PENDING_BYTES}};
}

static bool is_held(const void *replica, const struct event *event)
{
    const struct ledger *ledger = replica_find(replica, &event->room);
    const uint32_t node = ledger ? graph_lookup(ledger_graph(ledger), &event->id) : NONE;
    return node != NONE && ledger_has_content(ledger, node);
}

struct check_filter intake_filter(const struct replica *replica)
{
    return (struct check_filter){is_held, replica};
}

void intake_refuse(struct intake *intake, uint64_t place, const char *reason)
{
    intake->refused++;
    if (intake->on_refusal)
        intake->on_refusal(intake, place, reason);
}

void intake_wake(struct ledger *ledger, uint32_t node)
{
    const enum kind kind = room_kind(ledger->room, node);
    pending_release(ledger->pending, &graph_node(ledger_graph(ledger), node)->id, &ledger->ready);
    ledger->rights_changed |= kinds[kind].membership || kind == KIND_CREATE || kind == KIND_INVITE;
}

static uint32_t store(struct ledger *ledger, const struct event *event,
                      const struct verdict *verdict, uint32_t origin)
{
    const uint32_t node = resolver_apply(ledger->room, event, verdict);
    struct event *bare = event->content && room_deletion(ledger->room, node) == DELETION_ERASED
                             ? event_strip(event)
                             : NULL;
    storage_note(ledger, node, event, storage_append(ledger, bare ? bare : event, origin == 0));
    event_free(bare);
    storage_note_writer(ledger, node, origin == 0);
    VEC_RESIZE(ledger->origins, node - ledger->first_origin + 1);
    ledger->origins.at[node - ledger->first_origin] = origin;
    intake_wake(ledger, node);
    return node;
}

/* A full room can still be defended. Removals and deletions get a sixteenth more, and so does all
 * that moderators write, since their removals descend from it. */
static bool within_quota(const struct ledger *ledger, const struct event *event, enum kind kind,
                         enum rank rank, struct error *error)
{
    const uint64_t quota = replica_options(ledger->replica)->room_quota, share = quota / 16;
    const uint64_t allowed = quota + (kind_is_removal(kind) || kind == KIND_ERASE ? share : 0) +
                             (rank >= RANK_MODERATOR ? share : 0);
    return quota == 0 ||
           log_size(ledger->log) + room_views_size(ledger->room) + event->line.length <= allowed ||
           FAIL(error, "the room has reached its quota of %llu bytes here",
                (unsigned long long)quota);
}

/* Another copy of a known event helps only if it has what the stored one lacks. */
static bool complete(struct ledger *ledger, uint32_t node, struct event **event)
{
    struct error ignored;
    if (room_kind(ledger->room, node) == KIND_LOST) {
        struct intent intent;
        if (!intent_read(*event, &intent, &ignored))
            return false;
        VEC_RESIZE(ledger->found, ledger->found.count + 1);
        ledger->found.at[ledger->found.count - 1] = *event;
        *event = NULL;
        return true;
    }
    if (!(*event)->content || ledger_has_content(ledger, node) ||
        room_deletion(ledger->room, node) == DELETION_ERASED ||
        !within_quota(ledger, *event, KIND_MESSAGE, RANK_MEMBER, &ignored))
        return false;
    storage_note(ledger, node, *event, storage_append(ledger, *event, false));
    return true;
}

static void wait_for_parent(struct ledger *ledger, struct waiting waiting,
                            const struct verdict *verdict)
{
    struct intake *intake = (struct intake *)waiting.source;
    const struct event_id missing = *verdict->missing;
    waiting.vouches = pending_is_vouched_for(ledger->pending, &waiting.event->id) ||
                      monitor_sender_is_entitled(ledger->room, waiting.event, &verdict->intent);
    if (!pending_add(ledger->pending, &missing, waiting)) {
        intake->overflowed++;
        intake_refuse(intake, waiting.place, "too many events are waiting for their parents");
    } else if (waiting.vouches) {
        pending_recall(ledger->pending, &missing, &ledger->ready);
    }
}

/* A void run that is longer than the buffer cannot be traced from its voucher. Then a source that
 * is no outsider is taken at its word, when it sends the run again. */
static bool is_needed(const struct ledger *ledger, const struct waiting *waiting)
{
    return pending_is_vouched_for(ledger->pending, &waiting->event->id) ||
           (!((const struct intake *)waiting->source)->is_outsider &&
            pending_has_lost_ancestors(ledger->pending, waiting->source));
}

static void consider(struct ledger *ledger, struct waiting waiting)
{
    struct intake *intake = (struct intake *)waiting.source;
    const uint32_t known = graph_lookup(ledger_graph(ledger), &waiting.event->id);
    if (known != NONE) {
        ++*(complete(ledger, known, &waiting.event) ? &intake->stored : &intake->known);
        event_free(waiting.event);
        return;
    }
    struct verdict verdict;
    struct error error;
    const enum admission admission =
        monitor_judge(ledger->room, waiting.event, false, &verdict, &error);
    if (admission == LACKS_PARENT) {
        wait_for_parent(ledger, waiting, &verdict);
    } else if (admission == ADMITTED && verdict.is_void && !is_needed(ledger, &waiting)) {
        waiting.vouches = false;
        pending_add(ledger->pending, &until_vouched_for, waiting);
    } else {
        if (admission == ADMITTED &&
            within_quota(ledger, waiting.event, verdict.intent.kind, verdict.rank, &error)) {
            store(ledger, waiting.event, &verdict, intake->source.number);
            intake->stored++;
        } else {
            intake_refuse(intake, waiting.place, error.message);
        }
        event_free(waiting.event);
    }
}

void intake_drain(struct ledger *ledger)
{
    while (ledger->ready.count > 0) {
        consider(ledger, ledger->ready.at[--ledger->ready.count]);
        if (ledger_should_pause(ledger))
            return;
    }
}

/* A change of rights may make a held event effective, or let a waiting one vouch for it. */
static bool is_unsettled(const struct ledger *ledger)
{
    return ledger->rights_changed && pending_is_awaited(ledger->pending, &until_vouched_for);
}

void intake_settle(struct ledger *ledger)
{
    while (ledger->ready.count == 0 && is_unsettled(ledger)) {
        ledger->rights_changed = false;
        pending_recall_all(ledger->pending, &ledger->ready);
        intake_drain(ledger);
    }
}

void intake_offer(struct ledger *ledger, struct intake *intake, struct event *event, uint64_t place)
{
    struct error error;
    if (!event->signature_checked && !is_held(ledger->replica, event) &&
        !event_check_signature(event, &error)) {
        intake_refuse(intake, place, error.message);
        event_free(event);
        return;
    }
    consider(ledger, (struct waiting){event, &intake->source, place, false});
    intake_drain(ledger);
}

struct batch intake_start_batch(struct replica *replica, const span_list *lines)
{
    const struct batch batch = {.checks = reallocate(NULL, lines->count, sizeof *batch.checks),
                                .count = lines->count};
    for (uint32_t i = 0; i < batch.count; i++)
        batch.checks[i].text = lines->at[i];
    checker_start(replica_checker(replica), batch.checks, batch.count, intake_filter(replica));
    return batch;
}

static void offer_next(struct ledger *ledger, struct intake *intake, struct batch *batch)
{
    const uint32_t at = batch->offered++;
    struct check *check = &batch->checks[at];
    checker_await(replica_checker(ledger->replica), check);
    if (!check->event) {
        intake_refuse(intake, at + 1, check->error.message);
        return;
    }
    if (batch->ids)
        batch->ids[at] = check->event->id;
    intake_offer(ledger, intake, check->event, at + 1);
}

enum batch_result intake_offer_batch(struct ledger *ledger, struct intake *intake,
                                     struct batch *batch, int64_t pause_at, struct error *error)
{
    ledger->pause_at = pause_at;
    bool ok = ledger_begin(ledger, error);
    if (ok) {
        while (batch->offered < batch->count && ledger->ready.count == 0) {
            offer_next(ledger, intake, batch);
            if (ledger_should_pause(ledger))
                break;
        }
        ok = ledger_commit(ledger, error);
    }
    ledger->pause_at = NEVER;
    if (ok && pause_at != NEVER && (batch->offered < batch->count || ledger->ready.count > 0))
        return BATCH_UNFINISHED;
    intake_drop_batch(ledger->replica, *batch);
    return ok ? BATCH_DONE : BATCH_NOT_STORED;
}

void intake_drop_batch(struct replica *replica, struct batch batch)
{
    checker_finish(replica_checker(replica), batch.checks);
    for (uint32_t i = batch.offered; i < batch.count; i++)
        event_free(batch.checks[i].event);
    free(batch.checks);
}

uint32_t intake_local(struct ledger *ledger, struct event *event, struct error *error)
{
    struct verdict verdict;
    uint32_t node = graph_lookup(ledger_graph(ledger), &event->id);
    if (node == NONE && monitor_judge(ledger->room, event, false, &verdict, error) == ADMITTED &&
        (!verdict.is_void || FAIL(error, "a removal has taken away the right to do that")))
        node = store(ledger, event, &verdict, 0);
    if (node != NONE)
        ledger->progress.at->last_local = node;
    event_free(event);
    intake_drain(ledger);
    return node;
}

bool intake_awaits_parents(const struct ledger *ledger, const struct intake *intake)
{
    return pending_has_voucher(ledger->pending, &intake->source);
}

static waiting_list withdraw(struct ledger *ledger, const struct intake *intake)
{
    waiting_list withdrawn = {0};
    pending_withdraw(ledger->pending, &intake->source, &withdrawn);
    for (uint32_t i = ledger->ready.count; i-- > 0;) {
        if (ledger->ready.at[i].source != &intake->source)
            continue;
        VEC_PUSH(withdrawn, ledger->ready.at[i]);
        ledger->ready.at[i] = ledger->ready.at[--ledger->ready.count];
    }
    return withdrawn;
}

void intake_forget(struct ledger *ledger, struct intake *intake)
{
    waiting_list withdrawn = withdraw(ledger, intake);
    VEC_EACH (waiting, withdrawn)
        event_free(waiting->event);
    VEC_FREE(withdrawn);
}

/* Takes a void event out of the buffer, with all that wait on it and on each other. None of those
 * vouches, or it would have been stored. */
static void drop_void_run(struct ledger *ledger, struct waiting first, leftover_list *leftovers)
{
    waiting_list run = {0};
    VEC_PUSH(run, first);
    while (run.count > 0) {
        const struct waiting waiting = run.at[--run.count];
        pending_release(ledger->pending, &waiting.event->id, &run);
        if (waiting.source == first.source)
            VEC_PUSH(*leftovers, {.place = waiting.place, .is_void = true});
        event_free(waiting.event);
    }
    VEC_FREE(run);
}

static void drop_void_runs(struct ledger *ledger, const struct intake *intake,
                           leftover_list *leftovers)
{
    waiting_list heads = {0};
    pending_release(ledger->pending, &until_vouched_for, &heads);
    VEC_EACH (head, heads) {
        if (head->source == &intake->source)
            drop_void_run(ledger, *head, leftovers);
        else
            pending_add(ledger->pending, &until_vouched_for, *head);
    }
    VEC_FREE(heads);
}

void intake_keep_leftovers(struct ledger *ledger, struct intake *intake, leftover_list *leftovers)
{
    intake_settle(ledger);
    drop_void_runs(ledger, intake, leftovers);
    waiting_list withdrawn = withdraw(ledger, intake);
    VEC_EACH (waiting, withdrawn) {
        struct verdict verdict;
        struct error ignored;
        struct leftover leftover = {.place = waiting->place};
        if (monitor_judge(ledger->room, waiting->event, false, &verdict, &ignored) == LACKS_PARENT)
            leftover.missing = *verdict.missing;
        leftover.is_void =
            !verdict.missing ||
            room_is_banned(ledger->room, room_find_user(ledger->room, &waiting->event->sender));
        VEC_PUSH(*leftovers, leftover);
        if (leftover.is_void)
            event_free(waiting->event);
        else
            consider(ledger, (struct waiting){waiting->event, &ledger->kept.source, 0, false});
        if (!leftover.is_void)
            ledger->kept_on_disk = NONE;
    }
    VEC_FREE(withdrawn);
    intake_drain(ledger);
}

void intake_load_kept(struct ledger *ledger)
{
    struct buffer text = {0};
    struct error ignored;
    disk_read_all(ledger->disk, room_file(&ledger->id, WAITING_ENDING).name, &text, &ignored);
    for (char *rest = text.bytes; rest && *rest; ledger->kept_on_disk++) {
        struct event *event = event_parse(span_of(strsep(&rest, "\n")), &ignored);
        if (event)
            intake_offer(ledger, &ledger->kept, event, 0);
    }
    buffer_free(&text);
}

void intake_save_kept(struct ledger *ledger)
{
    if (ledger->kept_on_disk == ledger->kept.source.events)
        return;
    const struct file_name file = room_file(&ledger->id, WAITING_ENDING);
    waiting_list withdrawn = withdraw(ledger, &ledger->kept);
    struct buffer text = {0};
    struct error ignored;
    VEC_EACH (waiting, withdrawn) {
        struct verdict verdict;
        buffer_printf(&text, "%s\n", waiting->event->line.bytes);
        const bool lacks_parent =
            monitor_judge(ledger->room, waiting->event, false, &verdict, &ignored) == LACKS_PARENT;
        pending_add(ledger->pending, lacks_parent ? verdict.missing : &until_vouched_for, *waiting);
    }
    if (text.length > 0)
        disk_replace(ledger->disk, file.name, buffer_span(&text), &ignored);
    else
        ledger->disk->remove(ledger->disk, file.name);
    ledger->kept_on_disk = ledger->kept.source.events;
    buffer_free(&text);
    VEC_FREE(withdrawn);
}
