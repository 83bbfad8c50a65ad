#include "lib/handle/door.h"

#include "net/loop/loop.h"
#include "net/loop/waiter.h"

void door_enter(struct meg *meg)
{
    meg->problem.message[0] = '\0';
    meg->problem.code = ERROR_OTHER;
    meg->channel = (struct chosen_channel){0};
    if (meg->loop)
        loop_choose(meg->loop);
    if (meg->waiter)
        waiter_hold(meg->waiter);
}

/* Unless the handle stays, nothing tells it of what other processes write. */
static bool refresh(struct meg *meg, struct store *store)
{
    return meg->is_watching || store == meg->batch || store_refresh(store, &meg->problem);
}

static bool refresh_all(struct meg *meg)
{
    store_list stores = {0};
    bool ok = true;
    replica_add_open(meg->replica, &stores);
    VEC_EACH (store, stores)
        ok = ok && refresh(meg, *store);
    VEC_FREE(stores);
    return ok;
}

struct store *door_enter_room(struct meg *meg, const char *room)
{
    door_enter(meg);
    struct store *store =
        resolve_target(meg->replica, meg->nearby, room, &meg->channel, &meg->problem);
    /* Another process may have made the channel. */
    if (!store && !meg->is_watching && strchr(room, '#') && refresh_all(meg))
        store = resolve_target(meg->replica, meg->nearby, room, &meg->channel, &meg->problem);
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

const char *door_channel(const struct meg *meg)
{
    return meg->channel.name[0] ? meg->channel.name : NULL;
}

bool door_channel_has(const struct meg *meg, struct store *store, uint32_t node)
{
    return !meg->channel.is_given || board_has_in(store_board(store), meg->channel.tag, node);
}

bool door_find_event(struct meg *meg, struct store *store, const char *event, uint32_t *node)
{
    struct event_id id;
    const bool ok = !event || resolve_event(store, event, &id, &meg->problem);
    *node = event && ok ? graph_lookup(store_graph(store), &id) : NONE;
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
    static const enum meg_code codes[] = {[ERROR_OTHER] = MEG_FAILED,
                                          [ERROR_INVALID] = MEG_INVALID,
                                          [ERROR_NOT_FOUND] = MEG_NOT_FOUND,
                                          [ERROR_AMBIGUOUS] = MEG_AMBIGUOUS,
                                          [ERROR_FORBIDDEN] = MEG_FORBIDDEN,
                                          [ERROR_SYSTEM] = MEG_SYSTEM,
                                          [ERROR_UNREACHABLE] = MEG_UNREACHABLE,
                                          [ERROR_LOCKED] = MEG_LOCKED};
    const bool has_written = meg->followed_writes != meg->writes;
    if (has_written && meg->runtime)
        VEC_EACH (store, meg->written)
            syncer_follow(client_syncer(meg), *store);
    meg->followed_writes = meg->writes;
    if (meg->stays && meg->tasks == 0)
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

enum meg_code door_leave_personal(struct meg *meg, bool ok)
{
    struct error problem;
    if (ok && !meg->batch && !client_tend_person(meg, false, &problem))
        client_remark(meg, "warning: your other devices are not told yet: %s", problem.message);
    meg->needs_wake = true;
    return door_leave(meg, ok);
}

void door_leave_quietly(struct meg *meg)
{
    leave(meg, false);
}
