#include "net/sync/room/exchange.h"

#include "data/replica/ingest.h"
#include "net/sync/room/access.h"
#include "net/sync/room/summary.h"
#include "net/sync/wire/timing.h"

enum {
    FIRST_BACKFILL_MS = 50,
    /* After this many tries the missing parents wait for the periodic exchange. */
    MAX_BACKFILLS = 4,
    /* After a denial, the next try waits one more period for each of this many events sent in vain.
     */
    EVENTS_PER_PERIOD = 16,
    MAX_PERIODS = 120,
    /* The other person's server has a conversation's room only a moment after it has the offer that
       leads there. */
    QUICK_RETRIES = 3,
    QUICK_RETRY_MS = 500,
};

/* A relay whose upstream lacks some of its events says nothing of what it has. */
static bool confirms_all(const struct route *route)
{
    struct store *store = route->store;
    return relaying_confirmed(route->context->relay, store) >= graph_size(store_graph(store));
}

/* The fields of a state or an open frame. The dialling side keeps the period. */
static json_t *describe(struct exchange *exchange, const struct route *route, bool with_heads)
{
    const int64_t period = route->context->options.period;
    json_t *fields =
        confirms_all(route) ? summary_describe(route->store, with_heads) : json_object();
    json_object_set_new(fields, "seen", json_integer(exchange->frames_seen));
    json_object_set_new(fields, "files", json_true());
    if (route->context->passes_signals)
        json_object_set_new(fields, "signals", json_true());
    if (route->context->is_interactive)
        json_object_set_new(fields, "batch", json_integer(INTERACTIVE_FRAME_EVENTS));
    if (!route->wire->is_dialled)
        json_object_set_new(fields, "stock", json_true());
    if (!route->wire->is_dialled && !exchange->is_introduced)
        access_introduce(route, fields);
    exchange->is_introduced = exchange->awaits_done = true;
    exchange->is_backfilling = false;
    exchange->progress_at = route_now(route);
    exchange->due_at = route->wire->is_dialled && period ? exchange->progress_at + period : NEVER;
    return fields;
}

json_t *exchange_start(struct exchange *exchange, const struct route *route)
{
    json_t *fields = describe(exchange, route, true);
    json_object_set_new(fields, "ask", json_true());
    return fields;
}

void exchange_send(struct exchange *exchange, struct route *route)
{
    route_say(route, FRAME_STATE, exchange_start(exchange, route), NULL);
}

void exchange_answer(struct exchange *exchange, struct route *route, const json_t *state,
                     bool is_equal, bool has_theirs)
{
    json_t *fields = describe(exchange, route, !is_equal);
    if ((has_theirs || is_equal) && confirms_all(route))
        json_object_set_new(fields, "has", json_string(json_get_span(state, "digest").bytes));
    route_say(route, FRAME_STATE, fields, NULL);
}

void exchange_plan_backfill(struct exchange *exchange, const struct route *route, bool may_ask)
{
    if (!ingest_awaits_parents(route->store, &route->wire->source)) {
        exchange->backfills = 0;
        return;
    }
    if (exchange->awaits_done || exchange->is_backfilling || exchange->backfills >= MAX_BACKFILLS ||
        !may_ask)
        return;
    exchange->is_backfilling = true;
    exchange->due_at = route_now(route) + (FIRST_BACKFILL_MS << exchange->backfills++);
    context_sweep_by(route->context, exchange->due_at);
}

void exchange_plan_retry(struct exchange *exchange, const struct route *route,
                         uint32_t sent_in_vain)
{
    const int64_t period = route->context->options.period;
    if (period && sent_in_vain > 0)
        exchange->due_at =
            route_now(route) + period * MIN(1 + sent_in_vain / EVENTS_PER_PERIOD, MAX_PERIODS);
    if (store_partner(route->store) != NONE && ++exchange->denials <= QUICK_RETRIES) {
        exchange->due_at = route_now(route) + (QUICK_RETRY_MS << exchange->denials);
        exchange->progress_at -= SYNC_PATIENCE_MS;
        context_sweep_by(route->context, exchange->due_at);
    }
}
