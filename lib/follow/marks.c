/* The calls of meg.h that tell what is unread, and mark it as read. */
#include "data/member/expired.h"
#include "lib/follow/attention.h"
#include "lib/handle/door.h"
#include "lib/words/describe.h"
#include "src/base/logger.h"

enum meg_code meg_unread(struct meg *meg, const char *room, const char *event,
                         struct meg_unread **unread)
{
    struct store *store = door_enter_room(meg, room);
    const struct unread *state = store ? attention_unread(meg, store) : NULL;
    uint32_t node;
    *unread = NULL;
    if (!store || !door_find_event(meg, store, event, &node))
        return door_leave(meg, false);
    const struct unread_counts all = unread_count(state),
                               above = unread_count_before(state, store, node);
    const struct meg_unread found = {
        .count = all.all,
        .mentions = all.mentions,
        .late = all.late,
        .above = above.all,
        .mentions_above = above.mentions,
        .is_partial = all.is_partial,
        .last_read = describe_event_id(store, state->marker),
        .first = describe_event_id(store, unread_first(state, store, UNREAD_IN_TURN)),
        .first_late = describe_event_id(store, unread_first(state, store, UNREAD_LATE)),
        .first_mention = describe_event_id(store, unread_first(state, store, UNREAD_MENTION))};
    *unread = result_finish(&(struct result){0}, &found, sizeof found);
    return door_leave(meg, true);
}

static enum meg_code leave(struct meg *meg, const struct unread *unread, bool ok)
{
    if (unread && unread->unsaved)
        attention_save_soon(meg);
    return door_leave(meg, ok);
}

enum meg_code meg_mark_read(struct meg *meg, const char *room, const char *first, const char *last)
{
    struct store *store = door_enter_room(meg, room);
    struct unread *unread = store ? attention_unread(meg, store) : NULL;
    uint32_t from, to;
    const bool ok = store && door_find_event(meg, store, first, &from) &&
                    door_find_event(meg, store, last, &to);
    struct error error;
    if (ok)
        unread_read(unread, store, from, to);
    if (ok && !expired_note_look(store, false, &error))
        logger_failure("note what was seen", &error);
    return leave(meg, unread, ok);
}

enum meg_code meg_skip_unread(struct meg *meg, const char *room, bool keeps_mentions)
{
    struct store *store = door_enter_room(meg, room);
    struct unread *unread = store ? attention_unread(meg, store) : NULL;
    if (store)
        unread_skip(unread, keeps_mentions);
    return leave(meg, unread, store != NULL);
}

enum meg_code meg_unskip(struct meg *meg, const char *room)
{
    struct store *store = door_enter_room(meg, room);
    struct unread *unread = store ? attention_unread(meg, store) : NULL;
    return leave(meg, unread,
                 store && (unread_unskip(unread) ||
                           FAIL_AS(ERROR_NOT_FOUND, &meg->problem,
                                   "nothing here was marked as read without being seen")));
}
