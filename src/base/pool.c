#include "src/base/pool.h"

#include "src/base/memory.h"
#include "src/base/thread.h"

#include <sys/param.h>

struct pool {
    void (*run)(void *context);
    void *context;
    VEC(pthread_t) threads;
    pthread_mutex_t mutex;
    pthread_cond_t requested, finished;
    uint32_t waiting, running, most_threads;
    bool is_ending, is_detached;
};

static void destroy(struct pool *pool)
{
    pthread_cond_destroy(&pool->requested);
    pthread_cond_destroy(&pool->finished);
    pthread_mutex_destroy(&pool->mutex);
    VEC_FREE(pool->threads);
    free(pool);
}

static void *serve(void *context)
{
    struct pool *pool = context;
    pthread_mutex_lock(&pool->mutex);
    while (pool->waiting > 0 || !pool->is_ending) {
        if (pool->waiting == 0) {
            pthread_cond_wait(&pool->requested, &pool->mutex);
            continue;
        }
        pool->waiting--;
        pool->running++;
        pthread_mutex_unlock(&pool->mutex);
        pool->run(pool->context);
        pthread_mutex_lock(&pool->mutex);
        pool->running--;
        pthread_cond_signal(&pool->finished);
    }
    pthread_mutex_unlock(&pool->mutex);
    if (pool->is_detached)
        destroy(pool);
    return NULL;
}

static void add_threads(struct pool *pool)
{
    const uint32_t wanted = MIN(MAX(1, pool->waiting + pool->running), pool->most_threads);
    for (pthread_t thread; pool->threads.count < wanted && thread_start(&thread, serve, pool);)
        VEC_PUSH(pool->threads, thread);
}

struct pool *pool_new(uint32_t threads, void (*run)(void *context), void *context)
{
    struct pool *pool = NEW(struct pool);
    *pool = (struct pool){.run = run,
                          .context = context,
                          .most_threads = threads,
                          .mutex = PTHREAD_MUTEX_INITIALIZER,
                          .requested = PTHREAD_COND_INITIALIZER,
                          .finished = PTHREAD_COND_INITIALIZER};
    pthread_mutex_lock(&pool->mutex);
    add_threads(pool);
    pthread_mutex_unlock(&pool->mutex);
    if (pool->threads.count > 0)
        return pool;
    destroy(pool);
    return NULL;
}

void pool_request(struct pool *pool, uint32_t calls)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->mutex);
    pool->waiting += calls;
    add_threads(pool);
    (calls > 1 ? pthread_cond_broadcast : pthread_cond_signal)(&pool->requested);
    pthread_mutex_unlock(&pool->mutex);
}

void pool_cancel(struct pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->mutex);
    pool->waiting = 0;
    while (pool->running > 0)
        pthread_cond_wait(&pool->finished, &pool->mutex);
    pthread_mutex_unlock(&pool->mutex);
}

/* A detached pool may be gone once this returns. */
static void end(struct pool *pool, uint32_t last_calls, bool is_detached)
{
    pthread_mutex_lock(&pool->mutex);
    pool->waiting += last_calls;
    pool->is_ending = true;
    pool->is_detached = is_detached;
    pthread_cond_broadcast(&pool->requested);
    pthread_mutex_unlock(&pool->mutex);
}

void pool_free(struct pool *pool)
{
    if (!pool)
        return;
    end(pool, 0, false);
    VEC_EACH (thread, pool->threads)
        pthread_join(*thread, NULL);
    destroy(pool);
}

bool pool_run_detached(void (*run)(void *context), void *context)
{
    struct pool *pool = pool_new(1, run, context);
    if (!pool)
        return false;
    pthread_detach(pool->threads.at[0]);
    end(pool, 1, true);
    return true;
}
