/* The calls of meg.h that write and read messages. */
#include "data/member/messages.h"
#include "data/member/author.h"
#include "data/member/expired.h"
#include "lib/handle/door.h"
#include "lib/words/describe.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/room/expiry.h"

#include <stdlib.h>

enum meg_code meg_begin(struct meg *meg, const char *room)
{
    struct store *store = door_enter_room(meg, room);
    if (store && meg->batch)
        return door_leave(meg, FAIL_AS(ERROR_INVALID, &meg->problem, "meg_commit must come first"));
    const bool ok = store && author_may(store, KIND_MESSAGE, &meg->problem) &&
                    message_check_channel(store, door_channel(meg), &meg->problem) &&
                    store_begin(store, &meg->problem);
    meg->batch = ok ? store : NULL;
    return door_leave(meg, ok);
}

enum meg_code meg_commit(struct meg *meg)
{
    struct store *store = meg->batch;
    door_enter(meg);
    meg->batch = NULL;
    meg->needs_wake = true;
    return door_leave(meg,
                      store ? store_commit(store, &meg->problem)
                            : FAIL_AS(ERROR_INVALID, &meg->problem, "meg_begin must come first"));
}

static enum meg_code end_with_event(struct meg *meg, struct store *store, bool ok,
                                    const struct event_id *written, struct meg_id *event)
{
    if (ok)
        result_put_id(event, event_id_text(written));
    return door_leave_writing(meg, store, ok);
}

static enum meg_code send_message(struct meg *meg, const char *room, const char *text,
                                  bool is_emote, const char *reply_to, struct meg_id *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id target, written;
    if (reply_to && !*reply_to)
        reply_to = NULL;
    const struct message message = {span_of(text), is_emote, reply_to ? &target : NULL,
                                    door_channel(meg)};
    const bool ok = store &&
                    (!reply_to || resolve_event(store, reply_to, &target, &meg->problem)) &&
                    message_send(store, &message, &written, &meg->problem);
    return end_with_event(meg, store, ok, &written, event);
}

enum meg_code meg_send(struct meg *meg, const char *room, const char *text, const char *reply_to,
                       struct meg_id *event)
{
    return send_message(meg, room, text, false, reply_to, event);
}

enum meg_code meg_emote(struct meg *meg, const char *room, const char *text, const char *reply_to,
                        struct meg_id *event)
{
    return send_message(meg, room, text, true, reply_to, event);
}

enum meg_code meg_publish(struct meg *meg, const char *room, const char *type, const char *json,
                          struct meg_id *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id written;
    const bool ok = store && message_publish(store, door_channel(meg), type, span_of(json),
                                             &written, &meg->problem);
    return end_with_event(meg, store, ok, &written, event);
}

enum meg_code meg_edit(struct meg *meg, const char *room, const char *target, const char *text,
                       struct meg_id *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id id, written;
    const bool ok = store && resolve_event(store, target, &id, &meg->problem) &&
                    message_edit(store, &id, text, &written, &meg->problem);
    return end_with_event(meg, store, ok, &written, event);
}

enum meg_code meg_react(struct meg *meg, const char *room, const char *target, const char *text,
                        struct meg_id *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id id, written;
    const bool ok = store && resolve_event(store, target, &id, &meg->problem) &&
                    message_react(store, &id, text, &written, &meg->problem);
    return end_with_event(meg, store, ok, &written, event);
}

enum meg_code meg_unreact(struct meg *meg, const char *room, const char *target, const char *text)
{
    struct store *store = door_enter_room(meg, room);
    uint32_t node;
    if (!store || !door_find_event(meg, store, target, &node))
        return door_leave(meg, false);
    node = timeline_reaction(store_timeline(store), node, store_self(store), text);
    if (node == NONE)
        return door_leave(
            meg, FAIL_AS(ERROR_NOT_FOUND, &meg->problem, "you have no such reaction there"));
    const struct event_id id = graph_node(store_graph(store), node)->id;
    return door_leave_writing(meg, store, message_delete(store, &id, NULL, &meg->problem));
}

enum meg_code meg_delete(struct meg *meg, const char *room, const char *target,
                         struct meg_id *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id id, written;
    const bool ok = store && resolve_event(store, target, &id, &meg->problem) &&
                    message_delete(store, &id, &written, &meg->problem);
    return end_with_event(meg, store, ok, &written, event);
}

enum meg_code meg_message(struct meg *meg, const char *room, const char *event,
                          struct meg_message **message)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    struct event_id id;
    struct entry entry;
    *message = NULL;
    if (!store || !resolve_event(store, event, &id, &meg->problem))
        return door_leave(meg, false);
    const uint32_t node = graph_lookup(store_graph(store), &id);
    if (!timeline_read(store_timeline(store), node, &entry))
        return door_leave(meg, FAIL_AS(ERROR_NOT_FOUND, &meg->problem, "that event is no message"));
    *message = result_finish(&result, describe_message(&result, meg, store, node, &entry),
                             sizeof **message);
    entry_free(&entry);
    return door_leave(meg, true);
}

static void reverse(pointer_list *list)
{
    for (uint32_t i = 0; i < list->count / 2; i++) {
        const void *first = list->at[i];
        list->at[i] = list->at[list->count - 1 - i];
        list->at[list->count - 1 - i] = first;
    }
}

enum meg_code meg_log(struct meg *meg, const char *room, const char *type, const char *from,
                      int32_t count, struct meg_message ***messages)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    pointer_list list = {0};
    uint32_t node;
    *messages = NULL;
    if (!store || !door_find_event(meg, store, from, &node))
        return door_leave(meg, false);
    const index_list *order = graph_timeline(store_graph(store));
    const uint32_t step = count < 0 ? -1U : 1, most = (uint32_t)llabs(count);
    uint32_t place = count < 0 ? order->count : NONE;
    if (node != NONE)
        place = graph_timeline_position(store_graph(store), node);
    while ((place += step) < order->count && list.count < most) {
        struct entry entry;
        if (expiry_is_past(store_room(store), order->at[place]) ||
            !door_channel_has(meg, store, order->at[place]) ||
            !timeline_read(store_timeline(store), order->at[place], &entry))
            continue;
        if (strcmp(entry.type, type ? type : MESSAGE_TYPE) == 0)
            VEC_PUSH(list, describe_message(&result, meg, store, order->at[place], &entry));
        entry_free(&entry);
    }
    if (count < 0)
        reverse(&list);
    *messages = result_finish_list(&result, &list);
    struct error error;
    if (!expired_note_look(store, false, &error))
        logger_failure("note what was seen", &error);
    return door_leave(meg, true);
}
