#include "net/relay/nats/workers.h"

#include "src/base/memory.h"
#include "src/base/pool.h"

#include <ev.h>
#include <pthread.h>

STAILQ_HEAD(job_queue, job);

struct workers {
    pthread_mutex_t mutex;
    /* NULL once they have stopped. */
    struct pool *pool;
    struct job_queue waiting, worked;
    ev_async wake;
};

static void pass_to_loop(struct workers *workers, struct job *job)
{
    pthread_mutex_lock(&workers->mutex);
    STAILQ_INSERT_TAIL(&workers->worked, job, link);
    ev_async_send(EV_DEFAULT_UC, &workers->wake);
    pthread_mutex_unlock(&workers->mutex);
}

static void work_on_next(void *context)
{
    struct workers *workers = context;
    pthread_mutex_lock(&workers->mutex);
    struct job *job = STAILQ_FIRST(&workers->waiting);
    STAILQ_REMOVE_HEAD(&workers->waiting, link);
    pthread_mutex_unlock(&workers->mutex);
    job->work(job);
    pass_to_loop(workers, job);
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
    pthread_mutex_init(&workers->mutex, NULL);
    STAILQ_INIT(&workers->waiting);
    STAILQ_INIT(&workers->worked);
    ev_async_init(&workers->wake, on_wake);
    workers->wake.data = workers;
    ev_async_start(EV_DEFAULT, &workers->wake);
    workers->pool = pool_new(threads, work_on_next, workers);
    return workers;
}

void workers_stop(struct workers *workers)
{
    pthread_mutex_lock(&workers->mutex);
    struct pool *pool = workers->pool;
    workers->pool = NULL;
    pthread_mutex_unlock(&workers->mutex);
    pool_cancel(pool);
    pool_free(pool);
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
    if (!job->work) {
        pass_to_loop(workers, job);
        return;
    }
    pthread_mutex_lock(&workers->mutex);
    STAILQ_INSERT_TAIL(&workers->waiting, job, link);
    pool_request(workers->pool, 1);
    pthread_mutex_unlock(&workers->mutex);
}
