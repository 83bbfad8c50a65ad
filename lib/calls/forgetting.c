/* The calls of meg.h by which a room forgets, or is forgotten. */
#include "data/member/arranging.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/person/own_room.h"
#include "lib/handle/door.h"
#include "lib/meg.h"
#include "src/base/json.h"
#include "src/base/text.h"

#include <stdlib.h>

enum meg_code meg_set_timer(struct meg *meg, const char *room, uint32_t seconds)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave_writing(
        meg, store, store && arranging_set_timer(store, door_channel(meg), seconds, &meg->problem));
}

enum meg_code meg_set_history(struct meg *meg, const char *room, bool reads_from_join)
{
    struct store *store = door_enter_room(meg, room);
    if (store && door_channel(meg))
        return door_leave(
            meg,
            FAIL_AS(
                ERROR_INVALID, &meg->problem,
                "what newcomers can read is set for the whole room: do that in its main channel"));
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

/* The terminal client keeps drafts by a room's ID and a channel, and lines of its history with
 * their room. */
static void drop_saved_input(struct meg *meg, const char *room)
{
    char *text = NULL;
    struct error why_not;
    json_t *input =
        meg_recall(meg, "input", &text) == MEG_OK ? json_parse(span_of(text), &why_not) : NULL;
    json_t *drafts = json_object_get(input, "drafts"), *lines = json_object_get(input, "history"),
           *draft;
    const char *key;
    void *next;
    json_object_foreach_safe(drafts, next, key, draft) if (text_starts_with(key, room))
        json_object_del(drafts, key);
    for (size_t i = json_array_size(lines); i-- > 0;)
        if (json_text_is(json_array_get(lines, i), "room", room))
            json_array_remove(lines, i);
    char *rest = input ? json_format(input) : NULL;
    if (rest)
        meg_remember(meg, "input", rest);
    free(rest);
    json_decref(input);
    meg_free(text);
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
    const struct id_text id = room_id_text(store_id(store));
    const enum meg_code code = door_leave(meg, replica_forget(meg->replica, store, &meg->problem));
    if (code == MEG_OK)
        drop_saved_input(meg, id.text);
    return code;
}
