#include "data/replica/checker.h"

#include "src/base/thread.h"

#include <sched.h>

enum { SMALLEST_SHARED_BATCH = 8 };

struct checker {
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

static void parse(struct checker *checker, struct check *check)
{
    check->event = event_parse(check->text, &check->error);
    check->is_event = check->event != NULL;
    if (check->event)
        check->room = check->event->room;
    check->is_done =
        !check->event ||
        (checker->filter.is_held && checker->filter.is_held(checker->filter.context, check->event));
    checker->parsed++;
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
static void await_parsing(const struct checker *checker)
{
    while (checker->parsed < checker->count)
        sched_yield();
}

/* False if no step is left. */
static bool take_a_step(struct checker *checker)
{
    const uint32_t step = checker->next < 2 * checker->count ? checker->next++ : NONE;
    if (step >= 2 * checker->count)
        return false;
    if (step < checker->count) {
        parse(checker, &checker->checks[step]);
    } else {
        await_parsing(checker);
        if (!checker->checks[step - checker->count].is_done)
            verify(&checker->checks[step - checker->count]);
    }
    return true;
}

static void *serve(void *context)
{
    struct checker *checker = context;
    pthread_mutex_lock(&checker->mutex);
    for (uint64_t done = 0; !checker->stopping;) {
        if (!checker->open || checker->batch == done) {
            pthread_cond_wait(&checker->started, &checker->mutex);
            continue;
        }
        done = checker->batch;
        checker->busy++;
        pthread_mutex_unlock(&checker->mutex);
        while (take_a_step(checker))
            continue;
        pthread_mutex_lock(&checker->mutex);
        checker->busy--;
        pthread_cond_signal(&checker->finished);
    }
    pthread_mutex_unlock(&checker->mutex);
    return NULL;
}

struct checker *checker_new(uint32_t extra_threads)
{
    struct checker *checker = NEW(struct checker);
    checker->wanted_threads = extra_threads;
    pthread_mutex_init(&checker->mutex, NULL);
    pthread_cond_init(&checker->started, NULL);
    pthread_cond_init(&checker->finished, NULL);
    return checker;
}

void checker_free(struct checker *checker)
{
    pthread_mutex_lock(&checker->mutex);
    checker->stopping = true;
    pthread_cond_broadcast(&checker->started);
    pthread_mutex_unlock(&checker->mutex);
    VEC_EACH (thread, checker->threads)
        pthread_join(*thread, NULL);
    VEC_FREE(checker->threads);
    free(checker);
}

/* Too few threads only make checking slower. */
static void start_threads(struct checker *checker)
{
    pthread_t thread;
    for (; checker->wanted_threads > 0; checker->wanted_threads--)
        if (thread_start(&thread, serve, checker))
            VEC_PUSH(checker->threads, thread);
}

void checker_start(struct checker *checker, struct check *checks, uint32_t count,
                   struct check_filter filter)
{
    const bool shared = count >= SMALLEST_SHARED_BATCH;
    checker_finish(checker, checker->checks);
    if (shared && checker->wanted_threads > 0)
        start_threads(checker);
    pthread_mutex_lock(&checker->mutex);
    checker->checks = checks;
    checker->count = count;
    checker->filter = filter;
    checker->next = 0;
    checker->parsed = 0;
    checker->batch++;
    checker->open = shared;
    if (shared)
        pthread_cond_broadcast(&checker->started);
    pthread_mutex_unlock(&checker->mutex);

    while (checker->next < count)
        take_a_step(checker);
    await_parsing(checker);
}

void checker_await(struct checker *checker, const struct check *check)
{
    while (!check->is_done)
        if (!take_a_step(checker))
            sched_yield();
}

void checker_finish(struct checker *checker, const struct check *checks)
{
    if (!checks || checks != checker->checks)
        return;
    while (take_a_step(checker))
        continue;
    pthread_mutex_lock(&checker->mutex);
    checker->open = false;
    while (checker->busy > 0)
        pthread_cond_wait(&checker->finished, &checker->mutex);
    checker->checks = NULL;
    pthread_mutex_unlock(&checker->mutex);
}
