#include "net/sync/wire/context.h"

#include "src/base/logger.h"

/* Connections and idle rooms are looked over this often, and only while there are any. */
enum { SWEEP_MS = 5000 };

struct sync_context *context_new(struct replica *replica, const struct syncer_options *options,
                                 struct transport transport)
{
    struct sync_context *context = NEW(struct sync_context);
    *context = (struct sync_context){.replica = replica,
                                     .options = *options,
                                     .relay = relaying_new(replica, options->relay),
                                     .passes_signals = options->relay != NULL,
                                     .transport = transport,
                                     .tick_at = NEVER,
                                     .sweep_at = NEVER};
    return context;
}

void context_free(struct sync_context *context)
{
    relaying_free(context->relay);
    payload_free(&context->payload);
    VEC_FREE(context->nodes);
    VEC_FREE(context->awaiting_disk);
    map_free(&context->previews);
    free(context);
}

void context_log_refusal(const struct sync_context *context, const char *address, const char *what,
                         const struct room_id *room, const char *reason)
{
    struct error line;
    error_set(&line, "%s: refused %s%s%.12s: %s", address, what, room ? " " : "",
              room ? room_id_text(room).text : "", reason);
    if (context->relay)
        logger_once("%s", line.message);
    else
        logger_write(LEVEL_INFO, "%s", line.message);
}

int64_t context_now(const struct sync_context *context)
{
    const struct clock *clock = replica_options(context->replica)->clock;
    return clock->steady(clock);
}

void context_tick_by(struct sync_context *context, int64_t at)
{
    if (at >= context->tick_at)
        return;
    context->tick_at = at;
    context->transport.schedule(context->transport.context, at);
}

void context_tick_for_user(struct sync_context *context)
{
    if (!context->relay)
        context_tick_by(context, context_now(context));
}

void context_sweep_by(struct sync_context *context, int64_t at)
{
    context->sweep_at = MIN(context->sweep_at, MIN(at, context_now(context) + SWEEP_MS));
    context_tick_by(context, context->sweep_at);
}

bool context_begin_tick(struct sync_context *context, int64_t now)
{
    context->tick_at = NEVER;
    if (now < context->sweep_at)
        return false;
    context->sweep_at = NEVER;
    return true;
}

void context_end_tick(struct sync_context *context)
{
    context_tick_by(context, context->sweep_at);
}
