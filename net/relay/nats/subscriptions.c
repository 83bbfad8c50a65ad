#include "net/relay/nats/subscriptions.h"

#include "src/base/memory.h"

#include <pthread.h>

enum { TIDY_FROM = 64 };

typedef VEC(natsSubscription *) subscription_list;

struct subscriptions {
    natsConnection *connection;
    int64_t wait_ms;
    pthread_mutex_t mutex;
    subscription_list ended;
    /* Handlers that libnats has not yet let go of. */
    uint32_t handlers;
    pthread_cond_t handler_gone;
};

struct subscriptions *subscriptions_new(natsConnection *connection, int64_t wait_ms)
{
    struct subscriptions *subscriptions = NEW(struct subscriptions);
    *subscriptions = (struct subscriptions){.connection = connection, .wait_ms = wait_ms};
    pthread_mutex_init(&subscriptions->mutex, NULL);
    pthread_cond_init(&subscriptions->handler_gone, NULL);
    return subscriptions;
}

void subscriptions_free(struct subscriptions *subscriptions)
{
    if (!subscriptions)
        return;
    /* If this fails, the connection is down and delivers nothing. */
    natsConnection_FlushTimeout(subscriptions->connection, subscriptions->wait_ms);
    pthread_mutex_lock(&subscriptions->mutex);
    while (subscriptions->handlers > 0)
        pthread_cond_wait(&subscriptions->handler_gone, &subscriptions->mutex);
    pthread_mutex_unlock(&subscriptions->mutex);
    VEC_EACH (subscription, subscriptions->ended)
        natsSubscription_Destroy(*subscription);
    VEC_FREE(subscriptions->ended);
    free(subscriptions);
}

static void on_handler_gone(void *context)
{
    struct subscriptions *subscriptions = context;
    pthread_mutex_lock(&subscriptions->mutex);
    subscriptions->handlers--;
    pthread_cond_signal(&subscriptions->handler_gone);
    pthread_mutex_unlock(&subscriptions->mutex);
}

natsSubscription *subscriptions_add(struct subscriptions *subscriptions, const char *subject,
                                    natsMsgHandler handler, void *context)
{
    natsSubscription *subscription = NULL;
    if (natsConnection_Subscribe(&subscription, subscriptions->connection, subject, handler,
                                 context) != NATS_OK)
        return NULL;
    pthread_mutex_lock(&subscriptions->mutex);
    subscriptions->handlers +=
        natsSubscription_SetOnCompleteCB(subscription, on_handler_gone, subscriptions) == NATS_OK;
    pthread_mutex_unlock(&subscriptions->mutex);
    return subscription;
}

void subscriptions_end(struct subscriptions *subscriptions, natsSubscription *subscription)
{
    if (!subscription)
        return;
    natsSubscription_Unsubscribe(subscription);
    pthread_mutex_lock(&subscriptions->mutex);
    VEC_PUSH(subscriptions->ended, subscription);
    pthread_mutex_unlock(&subscriptions->mutex);
}

void subscriptions_tidy(struct subscriptions *subscriptions)
{
    subscription_list taken = {0};
    pthread_mutex_lock(&subscriptions->mutex);
    if (subscriptions->ended.count >= TIDY_FROM) {
        taken = subscriptions->ended;
        subscriptions->ended = (subscription_list){0};
    }
    pthread_mutex_unlock(&subscriptions->mutex);
    const bool is_safe =
        taken.count > 0 &&
        natsConnection_FlushTimeout(subscriptions->connection, subscriptions->wait_ms) == NATS_OK;
    VEC_EACH (subscription, taken) {
        if (is_safe)
            natsSubscription_Destroy(*subscription);
        else
            subscriptions_end(subscriptions, *subscription);
    }
    VEC_FREE(taken);
}
