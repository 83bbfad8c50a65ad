#include "net/process/folder_watcher.h"

#include <ev.h>
#include <stdlib.h>
#include <sys/param.h>

#include "data/files/watch.h"
#include "net/loop/loop.h"

#define POLL_SECONDS 0.5
#define LONGEST_RETRY_SECONDS 60.0

struct folder_watcher {
    struct watch *watch;
    folder_handler handler;
    void *context;
    ev_io readable;
    ev_timer poll, retry;
};

static void check(struct folder_watcher *watcher)
{
    string_list names = {0};
    const bool is_complete = watch_read(watcher->watch, &names);
    if ((names.count > 0 || !is_complete) &&
        !watcher->handler(watcher->context, is_complete ? &names : NULL)) {
        watcher->retry.repeat = POLL_SECONDS;
        ev_timer_again(loop_current(), &watcher->retry);
    }
    string_list_free(&names);
}

static void on_readable(struct ev_loop *loop, ev_io *readable, int events)
{
    (void)loop, (void)events;
    check(readable->data);
}

static void on_poll(struct ev_loop *loop, ev_timer *poll, int events)
{
    (void)loop, (void)events;
    check(poll->data);
}

static void on_retry(struct ev_loop *loop, ev_timer *retry, int events)
{
    (void)events;
    const struct folder_watcher *watcher = retry->data;
    retry->repeat = watcher->handler(watcher->context, NULL)
                        ? 0
                        : MIN(2 * retry->repeat, LONGEST_RETRY_SECONDS);
    ev_timer_again(loop, retry);
}

struct folder_watcher *folder_watcher_new(const char *path, folder_handler handler, void *context)
{
    struct folder_watcher *watcher = NEW(struct folder_watcher);
    *watcher =
        (struct folder_watcher){.watch = watch_new(path), .handler = handler, .context = context};
    ev_io_init(&watcher->readable, on_readable, watch_descriptor(watcher->watch), EV_READ);
    ev_timer_init(&watcher->poll, on_poll, POLL_SECONDS, POLL_SECONDS);
    ev_timer_init(&watcher->retry, on_retry, 0, 0);
    watcher->readable.data = watcher->poll.data = watcher->retry.data = watcher;
    if (watcher->readable.fd >= 0)
        ev_io_start(loop_current(), &watcher->readable);
    else
        ev_timer_start(loop_current(), &watcher->poll);
    return watcher;
}

void folder_watcher_catch_up(struct folder_watcher *watcher)
{
    if (watcher && ev_is_active(&watcher->poll))
        check(watcher);
}

void folder_watcher_free(struct folder_watcher *watcher)
{
    if (!watcher)
        return;
    ev_io_stop(loop_current(), &watcher->readable);
    ev_timer_stop(loop_current(), &watcher->poll);
    ev_timer_stop(loop_current(), &watcher->retry);
    watch_free(watcher->watch);
    free(watcher);
}
