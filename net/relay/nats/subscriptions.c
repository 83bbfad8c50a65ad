#include "net/relay/nats/subscriptions.h"

#include <stdlib.h>

#include "net/relay/nats/layout.h"

enum { ENDED_PER_FLUSH = 256, FLUSH_MS = 2000 };

struct room_subscriptions {
    natsSubscription *live, *signals;
};

static void on_finished(void *unfinished)
{
    --*(atomic_uint *)unfinished;
}

static natsStatus subscribe(const struct subscriptions *all, const char *subject,
                            natsSubscription **made)
{
    const natsStatus status =
        natsConnection_Subscribe(made, all->connection, subject, all->handler, all->context);
    ++*all->unfinished;
    if (status != NATS_OK ||
        natsSubscription_SetOnCompleteCB(*made, on_finished, all->unfinished) != NATS_OK)
        on_finished(all->unfinished);
    return status;
}

natsStatus subscriptions_add_common(struct subscriptions *all)
{
    static const char *const subjects[] = {RECEIPTS_SUBJECT, GAP_PREFIX "*", FIRST_NEWS_PREFIX "*"};
    natsStatus status = NATS_OK;
    for (size_t i = 0; status == NATS_OK && i < COUNT_OF(subjects); i++) {
        natsSubscription *made = NULL;
        status = subscribe(all, subjects[i], &made);
        VEC_PUSH(all->common, made);
    }
    return status;
}

natsStatus subscriptions_add_room(struct subscriptions *all, const struct room_id *room)
{
    if (map_get(&all->by_room, room))
        return NATS_OK;
    struct room_subscriptions *made = NEW(struct room_subscriptions);
    map_set(&all->by_room, room, made);
    const natsStatus status = subscribe(all, layout_live(room).text, &made->live);
    return status == NATS_OK ? subscribe(all, layout_signals(room).text, &made->signals) : status;
}

static void end_one(struct subscriptions *all, natsSubscription *subscription)
{
    if (!subscription)
        return;
    natsSubscription_Unsubscribe(subscription);
    VEC_PUSH(all->ended, subscription);
}

static void end_room(struct subscriptions *all, struct room_subscriptions *room)
{
    end_one(all, room->live);
    end_one(all, room->signals);
    free(room);
}

static void destroy_ended(struct subscriptions *all)
{
    VEC_EACH (subscription, all->ended)
        natsSubscription_Destroy(*subscription);
    VEC_FREE(all->ended);
}

/* The thread of libnats 3.4 that reads the socket uses a subscription without holding a reference.
 * It is past that once it has read the answer to a later flush. */
void subscriptions_remove_room(struct subscriptions *all, const struct room_id *room)
{
    struct room_subscriptions *found = map_get(&all->by_room, room);
    if (!found)
        return;
    map_set(&all->by_room, room, NULL);
    end_room(all, found);
    if (all->ended.count % ENDED_PER_FLUSH == 0 &&
        natsConnection_FlushTimeout(all->connection, FLUSH_MS) == NATS_OK)
        destroy_ended(all);
}

void subscriptions_end(struct subscriptions *all)
{
    VEC_EACH (subscription, all->common)
        end_one(all, *subscription);
    VEC_EACH (slot, all->by_room.slots)
        if (slot->value)
            end_room(all, slot->value);
    VEC_FREE(all->common);
    map_free(&all->by_room);
}

void subscriptions_free(struct subscriptions *all)
{
    destroy_ended(all);
}
