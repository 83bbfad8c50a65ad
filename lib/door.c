#include "lib/door.h"

#include "net/loop/loop.h"
#include "net/loop/waiter.h"

#include <poll.h>
#include <sodium.h>
#include <stdlib.h>

void door_enter(struct meg *meg)
{
    meg->problem = (struct error){0};
    if (meg->loop)
        loop_choose(meg->loop);
    if (meg->waiter)
        waiter_hold(meg->waiter);
}

/* Without MEG_STAY nothing watches the home. The program's own commands have just opened the room.
 */
static bool refresh(struct meg *meg, struct store *store)
{
    return !meg->loop || meg->stays || store_refresh(store, &meg->problem);
}

struct store *door_enter_room(struct meg *meg, const char *room)
{
    door_enter(meg);
    struct store *store = resolve_room(meg->replica, room, &meg->problem);
    return store && refresh(meg, store) ? store : NULL;
}

bool door_enter_any(struct meg *meg, const char *room, store_list *stores)
{
    if (room) {
        struct store *store = door_enter_room(meg, room);
        if (store)
            VEC_PUSH(*stores, store);
        return store != NULL;
    }
    door_enter(meg);
    bool ok = resolve_all_rooms(meg->replica, stores, &meg->problem);
    VEC_EACH (store, *stores)
        ok = ok && refresh(meg, *store);
    return ok;
}

static void leave(struct meg *meg, bool has_changed)
{
    if (meg->waiter)
        waiter_release(meg->waiter, has_changed);
    if (meg->loop)
        loop_choose(NULL);
}

enum meg_code door_leave(struct meg *meg, bool ok)
{
    static const enum meg_code codes[] = {
        [ERROR_OTHER] = MEG_FAILED,           [ERROR_INVALID] = MEG_INVALID,
        [ERROR_NOT_FOUND] = MEG_NOT_FOUND,    [ERROR_AMBIGUOUS] = MEG_AMBIGUOUS,
        [ERROR_FORBIDDEN] = MEG_FORBIDDEN,    [ERROR_SYSTEM] = MEG_SYSTEM,
        [ERROR_UNREACHABLE] = MEG_UNREACHABLE};
    const bool has_written = meg->written.count > 0;
    if (meg->stays)
        VEC_EACH (store, meg->written)
            syncer_follow(client_syncer(meg), *store);
    if (meg->loop)
        meg->written.count = 0;
    if (!ok)
        meg->error = meg->problem;
    leave(meg, has_written || meg->needs_wake);
    meg->needs_wake = false;
    return ok ? MEG_OK : codes[meg->problem.code];
}

enum meg_code door_leave_writing(struct meg *meg, struct store *store, bool ok)
{
    if (ok)
        client_wrote(meg, store);
    return door_leave(meg, ok);
}

void door_leave_quietly(struct meg *meg)
{
    leave(meg, false);
}

static bool start(struct meg *meg, const char *home, uint32_t flags)
{
    if (flags & ~(uint32_t)(MEG_STAY | MEG_OFFLINE))
        return FAIL_AS(ERROR_INVALID, &meg->problem,
                       "this release of libmeg does not know those flags");
    if (sodium_init() < 0 || !meg->loop)
        return FAIL_AS(ERROR_SYSTEM, &meg->problem, "libsodium or libev cannot start");
    if (!client_open(meg, home, flags & MEG_OFFLINE, &meg->problem))
        return false;
    meg->stays = flags & MEG_STAY;
    if (!meg->stays)
        return true;
    client_syncer(meg);
    runtime_host_onion(meg->runtime);
    return runtime_watch(meg->runtime, true, &meg->problem);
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
    client_close(meg);
    loop_choose(NULL);
    if (loop)
        ev_loop_destroy(loop);
    free(meg);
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
    door_leave_quietly(meg);
}

int meg_fd(struct meg *meg)
{
    door_enter(meg);
    if (!meg->waiter)
        meg->waiter = waiter_new(meg->loop);
    const bool ok = meg->waiter || FAIL_ERRNO(&meg->problem, "cannot wait for the loop");
    return door_leave(meg, ok) == MEG_OK ? waiter_fd(meg->waiter) : -1;
}
