#include "data/files/flusher.h"

#include "src/base/pool.h"

#include <errno.h>
#include <pthread.h>

struct flusher {
    void (*ring)(void *context);
    void *context;
    uint32_t most_threads;
    /* NULL until the first flush, and if no thread starts. */
    struct pool *pool;
    /* It guards the queue, and each flush's `is_over`. */
    pthread_mutex_t mutex;
    pthread_cond_t ended;
    struct flush *first, *last;
};

struct flusher *flusher_new(uint32_t most_threads, void (*ring)(void *context), void *context)
{
    struct flusher *flusher = NEW(struct flusher);
    *flusher = (struct flusher){.ring = ring,
                                .context = context,
                                .most_threads = most_threads,
                                .mutex = PTHREAD_MUTEX_INITIALIZER,
                                .ended = PTHREAD_COND_INITIALIZER};
    return flusher;
}

void flusher_free(struct flusher *flusher)
{
    if (!flusher)
        return;
    pool_free(flusher->pool);
    pthread_cond_destroy(&flusher->ended);
    pthread_mutex_destroy(&flusher->mutex);
    free(flusher);
}

void flush_now(struct flush *flush)
{
    struct disk *disk = flush->disk;
    const bool ok = disk->sync(disk, flush->file) && (!flush->is_new || disk->sync_names(disk));
    flush->failure = ok ? 0 : errno;
}

static void flush_first(void *context)
{
    struct flusher *flusher = context;
    pthread_mutex_lock(&flusher->mutex);
    struct flush *flush = flusher->first;
    flusher->first = flush->next;
    pthread_mutex_unlock(&flusher->mutex);
    flush_now(flush);
    pthread_mutex_lock(&flusher->mutex);
    flush->is_over = true;
    pthread_cond_broadcast(&flusher->ended);
    pthread_mutex_unlock(&flusher->mutex);
    flusher->ring(flusher->context);
}

void flusher_start(struct flusher *flusher, struct flush *flush)
{
    flush->is_over = false;
    flush->next = NULL;
    if (!flusher->pool && flusher->most_threads > 0)
        flusher->pool = pool_new(flusher->most_threads, flush_first, flusher);
    if (!flusher->pool) {
        flusher->most_threads = 0;
        flusher->ring(flusher->context);
        return;
    }
    pthread_mutex_lock(&flusher->mutex);
    if (flusher->first)
        flusher->last->next = flush;
    else
        flusher->first = flush;
    flusher->last = flush;
    pthread_mutex_unlock(&flusher->mutex);
    pool_request(flusher->pool, 1);
}

bool flusher_is_over(struct flusher *flusher, struct flush *flush)
{
    if (!flusher->pool)
        flusher_await(flusher, flush);
    pthread_mutex_lock(&flusher->mutex);
    const bool is_over = flush->is_over;
    pthread_mutex_unlock(&flusher->mutex);
    return is_over;
}

void flusher_await(struct flusher *flusher, struct flush *flush)
{
    if (!flusher->pool && !flush->is_over) {
        flush_now(flush);
        flush->is_over = true;
    }
    pthread_mutex_lock(&flusher->mutex);
    while (!flush->is_over)
        pthread_cond_wait(&flusher->ended, &flusher->mutex);
    pthread_mutex_unlock(&flusher->mutex);
}
