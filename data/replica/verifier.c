#include "data/replica/verifier.h"

#include "src/base/pool.h"

#include <sched.h>

enum { SMALLEST_SHARED_BATCH = 8 };

struct verifier {
    uint32_t wanted_threads;
    VEC(pthread_t) threads;
    pthread_mutex_t mutex;
    pthread_cond_t started, finished;
    /* Rises with each batch. Workers may join one while it is open. */
    uint64_t batch;
    bool open, stopping;
    uint32_t busy;
    struct check *checks;
    uint32_t count;
    struct check_filter filter;
    /* Steps up to `count` parse an event; the next `count` check a signature each. */
    atomic_uint next, parsed;
};

static void parse(struct verifier *verifier, struct check *check)
{
    check->event = event_parse(check->text, &check->error);
    check->is_event = check->event != NULL;
    if (check->event)
        check->room = check->event->room;
    check->is_done =
        !check->event || (verifier->filter.is_held &&
                          verifier->filter.is_held(verifier->filter.context, check->event));
    verifier->parsed++;
}

static void verify(struct check *check)
{
    if (!event_check_signature(check->event, &check->error)) {
        event_free(check->event);
        check->event = NULL;
    }
    check->is_done = true;
}

/* Waits last only as long as another thread's single step. */
static void await_parsing(const struct verifier *verifier)
{
    while (verifier->parsed < verifier->count)
        sched_yield();
}

/* False if no step is left. */
static bool take_a_step(struct verifier *verifier)
{
    const uint32_t step = verifier->next < 2 * verifier->count ? verifier->next++ : NONE;
    if (step >= 2 * verifier->count)
        return false;
    if (step < verifier->count) {
        parse(verifier, &verifier->checks[step]);
    } else {
        await_parsing(verifier);
        if (!verifier->checks[step - verifier->count].is_done)
            verify(&verifier->checks[step - verifier->count]);
    }
    return true;
}

static void *serve(void *context)
{
    struct verifier *verifier = context;
    pthread_mutex_lock(&verifier->mutex);
    for (uint64_t done = 0; !verifier->stopping;) {
        if (!verifier->open || verifier->batch == done) {
            pthread_cond_wait(&verifier->started, &verifier->mutex);
            continue;
        }
        done = verifier->batch;
        verifier->busy++;
        pthread_mutex_unlock(&verifier->mutex);
        while (take_a_step(verifier))
            continue;
        pthread_mutex_lock(&verifier->mutex);
        verifier->busy--;
        pthread_cond_signal(&verifier->finished);
    }
    pthread_mutex_unlock(&verifier->mutex);
    return NULL;
}

struct verifier *verifier_new(uint32_t extra_threads)
{
    struct verifier *verifier = NEW(struct verifier);
    verifier->wanted_threads = extra_threads;
    pthread_mutex_init(&verifier->mutex, NULL);
    pthread_cond_init(&verifier->started, NULL);
    pthread_cond_init(&verifier->finished, NULL);
    return verifier;
}

void verifier_free(struct verifier *verifier)
{
    pthread_mutex_lock(&verifier->mutex);
    verifier->stopping = true;
    pthread_cond_broadcast(&verifier->started);
    pthread_mutex_unlock(&verifier->mutex);
    VEC_EACH (thread, verifier->threads)
        pthread_join(*thread, NULL);
    VEC_FREE(verifier->threads);
    free(verifier);
}

/* Too few threads only make checking slower. */
static void start_threads(struct verifier *verifier)
{
    pthread_t thread;
    for (; verifier->wanted_threads > 0; verifier->wanted_threads--)
        if (thread_start(&thread, serve, verifier))
            VEC_PUSH(verifier->threads, thread);
}

void verifier_start(struct verifier *verifier, struct check *checks, uint32_t count,
                    struct check_filter filter)
{
    const bool shared = count >= SMALLEST_SHARED_BATCH;
    verifier_finish(verifier, verifier->checks);
    if (shared && verifier->wanted_threads > 0)
        start_threads(verifier);
    pthread_mutex_lock(&verifier->mutex);
    verifier->checks = checks;
    verifier->count = count;
    verifier->filter = filter;
    verifier->next = 0;
    verifier->parsed = 0;
    verifier->batch++;
    verifier->open = shared;
    if (shared)
        pthread_cond_broadcast(&verifier->started);
    pthread_mutex_unlock(&verifier->mutex);

    while (verifier->next < count)
        take_a_step(verifier);
    await_parsing(verifier);
}

void verifier_await(struct verifier *verifier, const struct check *check)
{
    while (!check->is_done)
        if (!take_a_step(verifier))
            sched_yield();
}

void verifier_finish(struct verifier *verifier, const struct check *checks)
{
    if (!checks || checks != verifier->checks)
        return;
    while (take_a_step(verifier))
        continue;
    pthread_mutex_lock(&verifier->mutex);
    verifier->open = false;
    while (verifier->busy > 0)
        pthread_cond_wait(&verifier->finished, &verifier->mutex);
    verifier->checks = NULL;
    pthread_mutex_unlock(&verifier->mutex);
}
