#include "net/sync/forgetting.h"

#include "net/sync/relay/relaying.h"
#include "src/base/logger.h"

/* The longest is for a clock that is set, or a machine that sleeps. */
enum { SHORTEST_WAIT_MS = 250, LONGEST_WAIT_MS = 60000 };

static int64_t wall_of(const struct sync_context *context)
{
    const struct clock *clock = replica_options(context->replica)->clock;
    return clock->wall(clock);
}

static void plan(struct sync_context *context, int64_t wall, int64_t *due_at)
{
    if (wall == NEVER)
        return;
    const int64_t wait = MAX(SHORTEST_WAIT_MS, MIN(wall - wall_of(context), LONGEST_WAIT_MS));
    *due_at = MIN(*due_at, context_now(context) + wait);
    context_tick_by(context, *due_at);
}

void forgetting_heed(struct sync_context *context, const struct store *store, int64_t *due_at)
{
    plan(context, store_forgets_at(store), due_at);
}

void forgetting_tend(struct sync_context *context, int64_t *due_at)
{
    store_list stores = {0};
    struct error error;
    if (context_now(context) < *due_at) {
        context_tick_by(context, *due_at);
        return;
    }
    *due_at = NEVER;
    plan(context, relaying_wake_sleepers(context->relay), due_at);
    replica_add_open(context->replica, &stores);
    if (context->relay && stores.count > 0)
        context_sweep_by(context, NEVER);
    VEC_EACH (store, stores) {
        if (store_forgets_at(*store) <= wall_of(context) && !store_refresh(*store, &error))
            logger_failure("erase what has expired", &error);
        forgetting_heed(context, *store, due_at);
    }
    VEC_FREE(stores);
}
