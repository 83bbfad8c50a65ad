#include "net/sync/room/receiver.h"

#include "data/replica/ingest.h"
#include "src/base/logger.h"

struct arrival {
    struct receipt receipt;
    /* Why it is refused whole, or NULL. Then it has no batch. */
    char *turned_away;
    struct batch batch;
};

struct receiver {
    struct route *route;
    VEC(struct arrival) arrivals;
    /* The route's problem is that an event was refused. */
    bool has_refused;
    bool has_postponed;
};

struct receiver *receiver_new(struct route *route)
{
    struct receiver *receiver = NEW(struct receiver);
    receiver->route = route;
    return receiver;
}

void receiver_free(struct receiver *receiver)
{
    VEC_EACH (arrival, receiver->arrivals)
        if (arrival->turned_away)
            free(arrival->turned_away);
        else
            ingest_drop_batch(arrival->batch);
    ingest_forget(receiver->route->store, &receiver->route->wire->source);
    VEC_FREE(receiver->arrivals);
    free(receiver);
}

void receiver_add(struct receiver *receiver, const struct frame *frame)
{
    struct arrival arrival = {
        .receipt = {.number = json_get_integer(frame->header, "n") % MAX_JSON_INTEGER,
                    .left = json_get_integer(frame->header, "left"),
                    .wants_ack = json_get_flag(frame->header, "ack"),
                    .is_report = frame->type == FRAME_DELETIONS}};
    const struct route *route = receiver->route;
    const char *refusal =
        relaying_charge_events(route->context->relay, route->wire->name, &route->wire->rate,
                               route->store, &frame->lines, &receiver->has_postponed);
    arrival.turned_away = refusal ? copy_string(refusal) : NULL;
    if (arrival.turned_away)
        arrival.receipt.refused = frame->lines.count;
    else
        arrival.batch = ingest_start_batch(route->context->replica, &frame->lines);
    VEC_PUSH(receiver->arrivals, arrival);
}

uint32_t receiver_count(const struct receiver *receiver)
{
    return receiver->arrivals.count;
}

/* False if time ran out. */
static bool submit(struct receiver *receiver, struct arrival *arrival)
{
    struct route *route = receiver->route;
    struct event_source *source = &route->wire->source;
    struct error *refusal = &route->wire->refusal;
    const struct event_source before = *source;
    if (arrival->receipt.refused == 0)
        refusal->message[0] = '\0';
    const enum batch_result result = ingest_submit_batch(route->store, source, &arrival->batch,
                                                         route->wire->slice_end, &route->problem);
    if (result == BATCH_NOT_STORED) {
        logger_failure("store events", &route->problem);
        receiver->has_refused = false;
        error_set(refusal, "it cannot write to its disk");
        arrival->receipt.refused = arrival->batch.count;
        return true;
    }
    route->counts.received += source->stored - before.stored;
    route->context->totals.stored += source->stored - before.stored;
    arrival->receipt.refused += source->refused - before.refused;
    if (source->refused > before.refused) {
        receiver->has_refused = true;
        error_set(&route->problem, "it sent an event that was refused: %s", refusal->message);
    }
    return result == BATCH_DONE;
}

bool receiver_work(struct receiver *receiver, bool from_outsider, struct receipt *receipt)
{
    struct wire *wire = receiver->route->wire;
    struct arrival *arrival = &receiver->arrivals.at[0];
    wire->source.is_outsider = from_outsider;
    wire->source.reports_deletions = arrival->receipt.is_report;
    if (arrival->turned_away)
        error_set(&wire->refusal, "%s", arrival->turned_away);
    else if (!submit(receiver, arrival))
        return false;
    struct store *store = receiver->route->store;
    const struct relaying *relay = receiver->route->context->relay;
    if (arrival->receipt.refused == 0 &&
        relaying_confirmed(relay, store) < graph_size(store_graph(store))) {
        error_set(&wire->refusal, "%s", relaying_outage(relay, store));
        arrival->receipt.refused = 1;
        receiver->has_postponed = true;
    }
    *receipt = arrival->receipt;
    free(arrival->turned_away);
    VEC_REMOVE(receiver->arrivals, 0);
    return true;
}

void receiver_answer(struct receiver *receiver, const struct receipt *receipt)
{
    struct route *route = receiver->route;
    const struct event_source *source = &route->wire->source;
    const char *reason = route->wire->refusal.message;
    route->context->totals.refused += receipt->refused;
    route->context->activity++;
    if (receipt->refused > 0)
        context_log_refusal(route->context, route->wire->name, "events for", store_id(route->store),
                            reason);
    if (receipt->refused > 0 || receipt->wants_ack)
        route_say(route, FRAME_ACK,
                  json_pack("{sI sI sb ss*}", "n", (json_int_t)receipt->number, "refused",
                            (json_int_t)receipt->refused, "waiting",
                            ingest_awaits_parents(route->store, source), "reason",
                            receipt->refused > 0 ? reason : NULL),
                  NULL);
    if (source->refused - source->overflowed > MAX_PEER_FAULTS)
        wire_fail(route->wire, *reason ? reason : "too many refused events");
}

void receiver_forget_refusals(struct receiver *receiver)
{
    if (receiver->has_refused)
        receiver->route->problem.message[0] = '\0';
    receiver->has_refused = false;
}

bool receiver_take_postponement(struct receiver *receiver)
{
    const bool has_postponed = receiver->has_postponed;
    receiver->has_postponed = false;
    return has_postponed;
}
