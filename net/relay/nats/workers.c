#include "net/relay/nats/workers.h"

#include "src/base/memory.h"
#include "src/base/pool.h"

#include <ev.h>

STAILQ_HEAD(job_queue, job);

struct workers {
    VEC(pthread_t) threads;
    pthread_mutex_t mutex;
    pthread_cond_t arrived;
    struct job_queue waiting, worked;
    bool stopping;
    ev_async wake;
};

static void *serve(void *context)
{
    struct workers *workers = context;
    pthread_mutex_lock(&workers->mutex);
    while (!workers->stopping) {
        struct job *job = STAILQ_FIRST(&workers->waiting);
        if (!job) {
            pthread_cond_wait(&workers->arrived, &workers->mutex);
            continue;
        }
        STAILQ_REMOVE_HEAD(&workers->waiting, link);
        pthread_mutex_unlock(&workers->mutex);
        job->work(job);
        pthread_mutex_lock(&workers->mutex);
        STAILQ_INSERT_TAIL(&workers->worked, job, link);
        ev_async_send(EV_DEFAULT_UC, &workers->wake);
    }
    pthread_mutex_unlock(&workers->mutex);
    return NULL;
}

static void finish_all(struct workers *workers, struct job_queue *queue)
{
    struct job_queue taken = STAILQ_HEAD_INITIALIZER(taken);
    pthread_mutex_lock(&workers->mutex);
    STAILQ_CONCAT(&taken, queue);
    pthread_mutex_unlock(&workers->mutex);
    for (struct job *job = STAILQ_FIRST(&taken), *next; job; job = next) {
        next = STAILQ_NEXT(job, link);
        job->finish(job);
    }
}

static void on_wake(struct ev_loop *loop, ev_async *watcher, int events)
{
    (void)loop, (void)events;
    struct workers *workers = watcher->data;
    finish_all(workers, &workers->worked);
}

struct workers *workers_new(uint32_t threads)
{
    struct workers *workers = NEW(struct workers);
    pthread_t thread;
    pthread_mutex_init(&workers->mutex, NULL);
    pthread_cond_init(&workers->arrived, NULL);
    STAILQ_INIT(&workers->waiting);
    STAILQ_INIT(&workers->worked);
    ev_async_init(&workers->wake, on_wake);
    workers->wake.data = workers;
    ev_async_start(EV_DEFAULT, &workers->wake);
    for (uint32_t i = 0; i < threads; i++)
        if (thread_start(&thread, serve, workers))
            VEC_PUSH(workers->threads, thread);
    return workers;
}

void workers_stop(struct workers *workers)
{
    pthread_mutex_lock(&workers->mutex);
    workers->stopping = true;
    pthread_cond_broadcast(&workers->arrived);
    pthread_mutex_unlock(&workers->mutex);
    VEC_EACH (thread, workers->threads)
        pthread_join(*thread, NULL);
    VEC_FREE(workers->threads);
}

void workers_free(struct workers *workers)
{
    finish_all(workers, &workers->worked);
    finish_all(workers, &workers->waiting);
    ev_async_stop(EV_DEFAULT, &workers->wake);
    free(workers);
}

void workers_submit(struct workers *workers, struct job *job)
{
    pthread_mutex_lock(&workers->mutex);
    STAILQ_INSERT_TAIL(job->work ? &workers->waiting : &workers->worked, job, link);
    if (job->work)
        pthread_cond_signal(&workers->arrived);
    else
        ev_async_send(EV_DEFAULT_UC, &workers->wake);
    pthread_mutex_unlock(&workers->mutex);
}
