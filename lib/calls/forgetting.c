/* The calls of meg.h by which a room forgets, or is forgotten. */
#include "data/member/arranging.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/person/own_room.h"
#include "lib/handle/door.h"
#include "lib/meg.h"

enum meg_code meg_set_timer(struct meg *meg, const char *room, uint32_t seconds)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave_writing(
        meg, store, store && arranging_set_timer(store, door_channel(meg), seconds, &meg->problem));
}

enum meg_code meg_set_history(struct meg *meg, const char *room, bool reads_from_join)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave_writing(
        meg, store, store && arranging_set_history(store, reads_from_join, &meg->problem));
}

static bool may_forget(struct meg *meg, struct store *store)
{
    const enum membership membership = membership_of_self(store);
    if (door_channel(meg))
        return FAIL_AS(ERROR_INVALID, &meg->problem, "only a whole room can be forgotten");
    if (store_is_own(store))
        return FAIL_AS(ERROR_FORBIDDEN, &meg->problem,
                       "your devices follow each other by that room: delete its notes instead");
    if (meg->tasks > 0 || meg->batch)
        return FAIL_AS(ERROR_INVALID, &meg->problem,
                       "a transfer or a sync is under way: try again after it");
    return notes_is_closed(store) || membership == MEMBERSHIP_REMOVED ||
           membership == MEMBERSHIP_NONE ||
           FAIL_AS(ERROR_FORBIDDEN, &meg->problem, "you are still in that room: leave it first");
}

enum meg_code meg_check_forget(struct meg *meg, const char *room)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave(meg, store && may_forget(meg, store));
}

enum meg_code meg_forget(struct meg *meg, const char *room)
{
    struct store *store = door_enter_room(meg, room);
    if (!store || !may_forget(meg, store))
        return door_leave(meg, false);
    const uint32_t change = room_membership(store_room(store), store_self(store));
    if (change != NONE && room_kind(store_room(store), change) == KIND_LEAVE &&
        !notes_has_said_farewell(store))
        client_remark(meg,
                      "warning: nobody may have heard that you have left, and now they will not");
    VEC_DROP(meg->written, store);
    return door_leave(meg, replica_forget(meg->replica, store, &meg->problem));
}
