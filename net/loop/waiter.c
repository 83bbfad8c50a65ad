#include "net/loop/waiter.h"

#include "src/base/memory.h"
#include "src/base/pool.h"
#include "src/system/descriptors.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

struct waiter {
    struct ev_loop *loop;
    struct pool *thread;
    pthread_mutex_t mutex;
    pthread_cond_t has_run;
    ev_async nudge;
    int pipe[2];
    /* The pipe has a byte exactly while callbacks are due. */
    bool is_due, is_stopping;
};

static void unlock(struct ev_loop *loop)
{
    pthread_mutex_unlock(&((struct waiter *)ev_userdata(loop))->mutex);
}

static void lock(struct ev_loop *loop)
{
    pthread_mutex_lock(&((struct waiter *)ev_userdata(loop))->mutex);
}

static void hand_over(struct ev_loop *loop)
{
    struct waiter *waiter = ev_userdata(loop);
    waiter->is_due =
        !waiter->is_stopping && ev_pending_count(loop) > 0 && write(waiter->pipe[1], "", 1) == 1;
    while (waiter->is_due && !waiter->is_stopping)
        pthread_cond_wait(&waiter->has_run, &waiter->mutex);
    if (waiter->is_stopping)
        ev_break(loop, EVBREAK_ALL);
}

static void do_nothing(struct ev_loop *loop, ev_async *watcher, int events)
{
    (void)loop, (void)watcher, (void)events;
}

static void wait_for_events(void *context)
{
    struct waiter *waiter = context;
    lock(waiter->loop);
    ev_run(waiter->loop, 0);
    unlock(waiter->loop);
}

static void detach(struct waiter *waiter)
{
    ev_async_stop(waiter->loop, &waiter->nudge);
    ev_set_invoke_pending_cb(waiter->loop, ev_invoke_pending);
    ev_set_loop_release_cb(waiter->loop, NULL, NULL);
    close(waiter->pipe[0]);
    close(waiter->pipe[1]);
    pthread_cond_destroy(&waiter->has_run);
    pthread_mutex_destroy(&waiter->mutex);
    free(waiter);
}

struct waiter *waiter_new(struct ev_loop *loop)
{
    struct waiter *waiter = NEW(struct waiter);
    *waiter = (struct waiter){
        .loop = loop, .mutex = PTHREAD_MUTEX_INITIALIZER, .has_run = PTHREAD_COND_INITIALIZER};
    if (!system_pipe(waiter->pipe, false)) {
        free(waiter);
        return NULL;
    }
    ev_set_userdata(loop, waiter);
    ev_set_invoke_pending_cb(loop, hand_over);
    ev_set_loop_release_cb(loop, unlock, lock);
    ev_async_init(&waiter->nudge, do_nothing);
    ev_async_start(loop, &waiter->nudge);
    lock(loop);
    waiter->thread = pool_new(1, wait_for_events, waiter);
    pool_request(waiter->thread, 1);
    if (waiter->thread)
        return waiter;
    unlock(loop);
    detach(waiter);
    errno = EAGAIN;
    return NULL;
}

void waiter_free(struct waiter *waiter)
{
    waiter->is_stopping = true;
    pthread_cond_signal(&waiter->has_run);
    waiter_release(waiter, true);
    pool_free(waiter->thread);
    detach(waiter);
}

int waiter_fd(const struct waiter *waiter)
{
    return waiter->pipe[0];
}

void waiter_hold(struct waiter *waiter)
{
    lock(waiter->loop);
    ev_now_update(waiter->loop);
}

void waiter_release(struct waiter *waiter, bool has_changed)
{
    if (has_changed)
        ev_async_send(waiter->loop, &waiter->nudge);
    unlock(waiter->loop);
}

void waiter_run_callbacks(struct waiter *waiter)
{
    char byte;
    if (!waiter->is_due || read(waiter->pipe[0], &byte, 1) != 1)
        return;
    ev_invoke_pending(waiter->loop);
    waiter->is_due = false;
    pthread_cond_signal(&waiter->has_run);
}
