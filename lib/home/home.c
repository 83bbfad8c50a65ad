/* The calls of meg.h that open a home, and that run its loop. */
#include "lib/follow/attention.h"
#include "lib/follow/reader.h"
#include "lib/handle/door.h"
#include "lib/handle/result.h"
#include "net/loop/loop.h"
#include "net/loop/waiter.h"
#include "net/websocket/lookup.h"

#include <poll.h>
#include <sodium.h>
#include <stdlib.h>

static bool start(struct meg *meg, const char *home, uint32_t flags)
{
    if (flags & ~(uint32_t)(MEG_OFFLINE | MEG_SETTINGS_ONLY))
        return FAIL_AS(ERROR_INVALID, &meg->problem,
                       "this release of libmeg does not know those flags");
    if (sodium_init() < 0 || !meg->loop)
        return FAIL_AS(ERROR_SYSTEM, &meg->problem, "libsodium or libev cannot start");
    if (flags & MEG_SETTINGS_ONLY)
        return home_read_settings(home, &meg->home.settings, &meg->problem);
    return client_open(meg, home, flags & MEG_OFFLINE, &meg->problem);
}

enum meg_code meg_open(const char *home, uint32_t flags, struct meg **meg)
{
    *meg = NEW(struct meg);
    (*meg)->loop = ev_loop_new(EVFLAG_NOENV | EVFLAG_NOSIGMASK);
    door_enter(*meg);
    return door_leave(*meg, start(*meg, home, flags));
}

void meg_close(struct meg *meg)
{
    if (!meg)
        return;
    struct ev_loop *loop = meg->loop;
    door_enter(meg);
    if (meg->waiter)
        waiter_free(meg->waiter);
    if (meg->batch)
        store_end(meg->batch, false, &meg->problem);
    VEC_EACH (alarm, meg->wakers) {
        ev_io_stop(loop, *alarm);
        free(*alarm);
    }
    VEC_FREE(meg->wakers);
    attention_free(meg->attention);
    reader_free(meg->reader);
    client_close(meg);
    loop_choose(NULL);
    if (loop)
        ev_loop_destroy(loop);
    free(meg);
}

const char *meg_home(const struct meg *meg)
{
    return meg->home.folder ? meg->home.folder->path : "";
}

const char *meg_error(const struct meg *meg)
{
    return meg->error.message;
}

const char *meg_remark(struct meg *meg)
{
    free(meg->last_remark);
    meg->last_remark = meg->remarks.count > 0 ? meg->remarks.at[0] : NULL;
    if (meg->last_remark)
        VEC_REMOVE(meg->remarks, 0);
    return meg->last_remark;
}

uint64_t meg_writes(const struct meg *meg)
{
    return meg->writes;
}

static bool stay(struct meg *meg, struct store *only)
{
    if (meg->is_watching)
        return FAIL_AS(ERROR_INVALID, &meg->problem, "this handle stays already");
    struct syncer *syncer = client_syncer(meg);
    meg->is_watching = meg->needs_wake = true;
    meg->stays = !only;
    if (only)
        syncer_follow(syncer, only);
    if (!runtime_watch(meg->runtime, !only, &meg->problem))
        return false;
    if (only)
        return true;
    runtime_host_onion(meg->runtime);
    runtime_meet_neighbours(meg->runtime);
    if (*runtime_discovery_problem(meg->runtime))
        client_remark(meg, "warning: %s", runtime_discovery_problem(meg->runtime));
    return true;
}

enum meg_code meg_stay(struct meg *meg, const char *room)
{
    struct store *only = room ? door_enter_room(meg, room) : NULL;
    if (!room)
        door_enter(meg);
    return door_leave(meg, (!room || only) && stay(meg, only));
}

/* Only a person has a use for the address of this machine, to put it in a link. */
static void note_own_url(struct meg *meg, struct endpoint endpoint)
{
    if (meg->is_attended &&
        (strcmp(endpoint.host, "::") == 0 || strcmp(endpoint.host, "0.0.0.0") == 0))
        lookup_own_address(endpoint.host, sizeof endpoint.host);
    buffer_truncate(&meg->own_url, 0);
    buffer_add_text(&meg->own_url, "ws://");
    endpoint_format(&endpoint, &meg->own_url);
    syncer_note_own_address(client_syncer(meg), meg->own_url.bytes);
}

static bool listen_at(struct meg *meg, const char *where)
{
    struct endpoint endpoint;
    if (where && meg->offline)
        return FAIL(&meg->problem, "--offline touches no network, so it cannot listen");
    client_syncer(meg);
    meg->needs_wake = true;
    if (!where) {
        websocket_stop_listening(runtime_websocket(meg->runtime));
        buffer_truncate(&meg->own_url, 0);
        return true;
    }
    if (!endpoint_parse(where, &endpoint, &meg->problem) ||
        !websocket_listen(runtime_websocket(meg->runtime), &endpoint, (struct certificate){0},
                          &meg->problem))
        return false;
    note_own_url(meg, endpoint);
    return true;
}

enum meg_code meg_listen(struct meg *meg, const char *where, char **url)
{
    door_enter(meg);
    const bool ok = listen_at(meg, where);
    if (url)
        *url = ok ? result_of_text(buffer_text(&meg->own_url)) : NULL;
    return door_leave(meg, ok);
}

static void end_wait(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)timer, (void)events;
}

void meg_wait(struct meg *meg, int32_t timeout_ms)
{
    if (meg->waiter)
        poll(&(struct pollfd){.fd = waiter_fd(meg->waiter), .events = POLLIN}, 1, timeout_ms);
    door_enter(meg);
    if (meg->waiter) {
        waiter_run_callbacks(meg->waiter);
    } else {
        ev_timer limit;
        ev_now_update(loop_current());
        ev_timer_init(&limit, end_wait, timeout_ms / 1000.0, 0);
        if (timeout_ms > 0)
            ev_timer_start(loop_current(), &limit);
        ev_run(loop_current(), timeout_ms == 0 ? EVRUN_NOWAIT : EVRUN_ONCE);
        ev_timer_stop(loop_current(), &limit);
    }
    meg->ran_at = system_clock.steady(&system_clock);
    door_leave_quietly(meg);
}

static void wake(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)watcher, (void)events;
}

void meg_wake_on(struct meg *meg, int fd, bool is_on)
{
    door_enter(meg);
    for (uint32_t i = meg->wakers.count; i-- > 0;) {
        if (meg->wakers.at[i]->fd != fd)
            continue;
        ev_io_stop(loop_current(), meg->wakers.at[i]);
        free(meg->wakers.at[i]);
        VEC_REMOVE(meg->wakers, i);
    }
    if (is_on) {
        ev_io *waker = NEW(ev_io);
        ev_io_init(waker, wake, fd, EV_READ);
        ev_io_start(loop_current(), waker);
        VEC_PUSH(meg->wakers, waker);
    }
    meg->needs_wake = true;
    door_leave(meg, true);
}

int meg_fd(struct meg *meg)
{
    door_enter(meg);
    if (!meg->waiter)
        meg->waiter = waiter_new(meg->loop);
    const bool ok = meg->waiter || FAIL_ERRNO(&meg->problem, "cannot wait for the loop");
    return door_leave(meg, ok) == MEG_OK ? waiter_fd(meg->waiter) : -1;
}
