#include "src/replica/checker.h"

#include "src/base/thread.h"

#include <stdatomic.h>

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
    atomic_uint next;
};

static void work(struct checker *checker)
{
    for (uint32_t i; (i = atomic_fetch_add(&checker->next, 1)) < checker->count;) {
        struct check *check = &checker->checks[i];
        check->event = event_parse(check->text, &check->error);
        if (!check->event ||
            (checker->filter.is_held &&
             checker->filter.is_held(checker->filter.context, check->event)) ||
            event_check_signature(check->event, &check->error))
            continue;
        event_free(check->event);
        check->event = NULL;
    }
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
        work(checker);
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

void checker_run(struct checker *checker, struct check *checks, uint32_t count,
                 struct check_filter filter)
{
    const bool shared = count >= SMALLEST_SHARED_BATCH;
    if (shared && checker->wanted_threads > 0)
        start_threads(checker);
    pthread_mutex_lock(&checker->mutex);
    checker->checks = checks;
    checker->count = count;
    checker->filter = filter;
    atomic_store(&checker->next, 0);
    checker->batch++;
    checker->open = shared;
    if (shared)
        pthread_cond_broadcast(&checker->started);
    pthread_mutex_unlock(&checker->mutex);

    work(checker);

    pthread_mutex_lock(&checker->mutex);
    checker->open = false;
    while (checker->busy > 0)
        pthread_cond_wait(&checker->finished, &checker->mutex);
    pthread_mutex_unlock(&checker->mutex);
}
