#include "data/replica/ingest.h"

#include "data/replica/gate.h"

struct event_source event_source_new(struct replica *replica)
{
    return event_source_numbered(replica_number_source(replica));
}

struct event_source event_source_new_bulk(struct replica *replica)
{
    struct event_source source = event_source_new(replica);
    source.share.max_events = MAX_IMPORT_PENDING_EVENTS;
    source.share.max_bytes = MAX_IMPORT_PENDING_BYTES;
    return source;
}

static bool is_held(const void *replica, const struct event *event)
{
    const struct store *store = replica_find(replica, &event->room);
    return store && gate_holds(store_gate(store), event);
}

struct check_filter ingest_filter(const struct replica *replica)
{
    return (struct check_filter){is_held, replica};
}

void ingest_submit(struct store *store, struct event_source *source, struct event *event,
                   uint64_t place)
{
    gate_submit(store_gate(store), source, event, place);
}

struct batch ingest_start_batch(struct replica *replica, const span_list *lines)
{
    const struct batch batch = {.verifier = replica_verifier(replica),
                                .checks = reallocate(NULL, lines->count, sizeof *batch.checks),
                                .count = lines->count};
    for (uint32_t i = 0; i < batch.count; i++)
        batch.checks[i].text = lines->at[i];
    verifier_start(replica_verifier(replica), batch.checks, batch.count, ingest_filter(replica));
    return batch;
}

static void submit_next(struct store *store, struct event_source *source, struct batch *batch)
{
    const uint32_t at = batch->submitted++;
    struct check *check = &batch->checks[at];
    verifier_await(batch->verifier, check);
    if (!check->event) {
        event_source_refuse(source, at + 1, check->error.message);
        return;
    }
    if (batch->ids)
        batch->ids[at] = check->event->id;
    ingest_submit(store, source, check->event, at + 1);
}

static bool submit_and_commit(struct store *store, struct event_source *source, struct batch *batch,
                              struct error *error)
{
    const struct gate *gate = store_gate(store);
    if (!store_begin(store, error))
        return false;
    while (batch->submitted < batch->count && !gate_has_work(gate)) {
        submit_next(store, source, batch);
        if (gate_is_paused(gate))
            break;
    }
    return store_commit_later(store, error);
}

enum batch_result ingest_submit_batch(struct store *store, struct event_source *source,
                                      struct batch *batch, int64_t pause_at, struct error *error)
{
    struct gate *gate = store_gate(store);
    gate_pause_at(gate, pause_at);
    const bool ok = submit_and_commit(store, source, batch, error);
    gate_pause_at(gate, NEVER);
    if (ok && pause_at != NEVER && (batch->submitted < batch->count || gate_has_work(gate)))
        return BATCH_UNFINISHED;
    ingest_drop_batch(*batch);
    return ok ? BATCH_DONE : BATCH_NOT_STORED;
}

void ingest_drop_batch(struct batch batch)
{
    verifier_finish(batch.verifier, batch.checks);
    for (uint32_t i = batch.submitted; i < batch.count; i++)
        event_free(batch.checks[i].event);
    free(batch.checks);
}

bool ingest_awaits_parents(const struct store *store, const struct event_source *source)
{
    return gate_awaits_parents(store_gate(store), source);
}

void ingest_forget(struct store *store, struct event_source *source)
{
    gate_forget(store_gate(store), source);
}
