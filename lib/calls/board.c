/* The calls of meg.h about channels, pins and polls. */
#include "data/member/arranging.h"
#include "data/member/messages.h"
#include "lib/handle/door.h"
#include "lib/words/alerts.h"
#include "lib/words/describe.h"

#include <stdlib.h>

static const struct meg_channel *describe_channel(struct result *result, struct store *store,
                                                  const struct channel *channel)
{
    const char *name = channel ? channel->name : "";
    char *topic = board_topic(store_board(store), channel);
    const struct meg_channel info = {.target = describe_target(store, name),
                                     .maker =
                                         describe_user_id(store, channel ? channel->maker : NONE),
                                     .name = result_text(result, span_of(name)),
                                     .topic = result_text(result, span_of(topic)),
                                     .notify = (enum meg_notify)alerts_level(store, name),
                                     .is_archived = channel && channel->archived_by,
                                     .is_put_away = alerts_is_put_away(store, name)};
    free(topic);
    return result_add(result, &info, sizeof info);
}

enum meg_code meg_channels(struct meg *meg, const char *room, struct meg_channel ***channels)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    pointer_list list = {0};
    *channels = NULL;
    if (!store)
        return door_leave(meg, false);
    VEC_PUSH(list, describe_channel(&result, store, NULL));
    VEC_EACH (channel, *board_channels(store_board(store)))
        VEC_PUSH(list, describe_channel(&result, store, channel));
    *channels = result_finish_list(&result, &list);
    return door_leave(meg, true);
}

enum meg_code meg_make_channel(struct meg *meg, const char *room, const char *name,
                               struct meg_target *channel)
{
    struct store *store = door_enter_room(meg, room);
    char spelled[MAX_CHANNEL_BYTES + 1];
    const bool ok = store && arranging_make_channel(store, name, spelled, &meg->problem);
    if (ok && channel)
        *channel = describe_target(store, spelled);
    return door_leave_writing(meg, store, ok);
}

enum meg_code meg_archive(struct meg *meg, const char *channel, bool is_archived)
{
    struct store *store = door_enter_room(meg, channel);
    return door_leave_writing(
        meg, store,
        store && arranging_archive(store, door_channel(meg), is_archived, &meg->problem));
}

enum meg_code meg_put_away(struct meg *meg, const char *channel, bool is_put_away)
{
    struct store *store = door_enter_room(meg, channel);
    if (store && !door_channel(meg))
        return door_leave(meg, FAIL_AS(ERROR_INVALID, &meg->problem,
                                       "the main channel cannot be put away: mute it"));
    return door_leave_personal(
        meg, store && alerts_put_away(store, door_channel(meg), is_put_away, &meg->problem));
}

enum meg_code meg_reserve(struct meg *meg, const char *room, bool is_reserved)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave_writing(meg, store,
                              store && arranging_reserve(store, is_reserved, &meg->problem));
}

enum meg_code meg_pin(struct meg *meg, const char *room, const char *event, bool is_pinned)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id id;
    return door_leave_writing(meg, store,
                              store && resolve_event(store, event, &id, &meg->problem) &&
                                  arranging_pin(store, &id, is_pinned, &meg->problem));
}

enum meg_code meg_pins(struct meg *meg, const char *room, struct meg_message ***messages)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    pointer_list list = {0};
    *messages = NULL;
    if (!store)
        return door_leave(meg, false);
    VEC_EACH (node, *board_pins(store_board(store))) {
        struct entry entry;
        if (!door_channel_has(meg, store, *node) ||
            !timeline_read(store_timeline(store), *node, &entry))
            continue;
        if (entry.state != ENTRY_ERASED && entry.state != ENTRY_HIDDEN)
            VEC_PUSH(list, describe_message(&result, meg, store, *node, &entry));
        entry_free(&entry);
    }
    *messages = result_finish_list(&result, &list);
    return door_leave(meg, true);
}

enum meg_code meg_ask(struct meg *meg, const char *room, const char *question,
                      const char *const *options, struct meg_id *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id written;
    const bool ok =
        store && message_ask(store, door_channel(meg), question, options, &written, &meg->problem);
    if (ok)
        result_put_id(event, event_id_text(&written));
    return door_leave_writing(meg, store, ok);
}

enum meg_code meg_vote(struct meg *meg, const char *room, const char *poll, uint32_t option,
                       struct meg_id *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id id, written;
    const bool ok = store && resolve_event(store, poll, &id, &meg->problem) &&
                    message_vote(store, &id, option, &written, &meg->problem);
    if (ok)
        result_put_id(event, event_id_text(&written));
    return door_leave_writing(meg, store, ok);
}
