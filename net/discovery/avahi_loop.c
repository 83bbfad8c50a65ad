#include "net/discovery/avahi_loop.h"

#include "net/loop/loop.h"
#include "src/base/memory.h"

#include <avahi-common/timeval.h>
#include <ev.h>

struct AvahiWatch {
    ev_io io;
    AvahiWatchEvent happened;
    AvahiWatchCallback callback;
    void *context;
};

struct AvahiTimeout {
    ev_timer timer;
    AvahiTimeoutCallback callback;
    void *context;
};

static void on_io(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop;
    AvahiWatch *watch = io->data;
    watch->happened = (AvahiWatchEvent)((events & EV_READ ? AVAHI_WATCH_IN : 0) |
                                        (events & EV_WRITE ? AVAHI_WATCH_OUT : 0));
    watch->callback(watch, io->fd, watch->happened, watch->context);
}

static void update_watch(AvahiWatch *watch, AvahiWatchEvent wanted)
{
    const int events =
        (wanted & AVAHI_WATCH_IN ? EV_READ : 0) | (wanted & AVAHI_WATCH_OUT ? EV_WRITE : 0);
    ev_io_stop(loop_current(), &watch->io);
    ev_io_set(&watch->io, watch->io.fd, events);
    if (events)
        ev_io_start(loop_current(), &watch->io);
}

static AvahiWatch *new_watch(const AvahiPoll *poll, int fd, AvahiWatchEvent wanted,
                             AvahiWatchCallback callback, void *context)
{
    (void)poll;
    AvahiWatch *watch = NEW(AvahiWatch);
    *watch = (AvahiWatch){.callback = callback, .context = context};
    ev_io_init(&watch->io, on_io, fd, 0);
    watch->io.data = watch;
    update_watch(watch, wanted);
    return watch;
}

static AvahiWatchEvent events_of(AvahiWatch *watch)
{
    return watch->happened;
}

static void free_watch(AvahiWatch *watch)
{
    ev_io_stop(loop_current(), &watch->io);
    free(watch);
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    AvahiTimeout *timeout = timer->data;
    timeout->callback(timeout, timeout->context);
}

static void update_timeout(AvahiTimeout *timeout, const struct timeval *at)
{
    ev_timer_stop(loop_current(), &timeout->timer);
    if (!at)
        return;
    ev_timer_set(&timeout->timer, (double)MAX(0, -avahi_age(at)) / 1e6, 0);
    ev_timer_start(loop_current(), &timeout->timer);
}

static AvahiTimeout *new_timeout(const AvahiPoll *poll, const struct timeval *at,
                                 AvahiTimeoutCallback callback, void *context)
{
    (void)poll;
    AvahiTimeout *timeout = NEW(AvahiTimeout);
    *timeout = (AvahiTimeout){.callback = callback, .context = context};
    ev_init(&timeout->timer, on_timer);
    timeout->timer.data = timeout;
    update_timeout(timeout, at);
    return timeout;
}

static void free_timeout(AvahiTimeout *timeout)
{
    ev_timer_stop(loop_current(), &timeout->timer);
    free(timeout);
}

const AvahiPoll avahi_loop = {.watch_new = new_watch,
                              .watch_update = update_watch,
                              .watch_get_events = events_of,
                              .watch_free = free_watch,
                              .timeout_new = new_timeout,
                              .timeout_update = update_timeout,
                              .timeout_free = free_timeout};
