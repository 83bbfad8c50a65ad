/* The calls of meg.h that write and read messages. */
#include "data/member/messages.h"
#include "lib/describe.h"
#include "lib/door.h"
#include "lib/search.h"
#include "src/base/text.h"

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
    const struct message message = {span_of(text), is_emote, reply_to ? &target : NULL};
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

enum meg_code meg_emote(struct meg *meg, const char *room, const char *text, struct meg_id *event)
{
    return send_message(meg, room, text, true, NULL, event);
}

enum meg_code meg_publish(struct meg *meg, const char *room, const char *type, const char *json,
                          struct meg_id *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id written;
    const bool ok = store && message_publish(store, type, span_of(json), &written, &meg->problem);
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

static struct meg_message **read_back(const struct meg *meg, struct store *store, const char *type,
                                      uint32_t end, uint32_t count)
{
    struct result result = {0};
    pointer_list newest_first = {0}, messages = {0};
    while (end > 0 && newest_first.count < count) {
        const uint32_t node = graph_timeline(store_graph(store))->at[--end];
        struct entry entry;
        if (!timeline_read(store_timeline(store), node, &entry))
            continue;
        if (strcmp(entry.type, type) == 0)
            VEC_PUSH(newest_first, describe_message(&result, meg, store, node, &entry));
        entry_free(&entry);
    }
    while (newest_first.count > 0)
        VEC_PUSH(messages, newest_first.at[--newest_first.count]);
    VEC_FREE(newest_first);
    return result_finish_list(&result, &messages);
}

enum meg_code meg_log(struct meg *meg, const char *room, const char *type, const char *before,
                      uint32_t count, struct meg_message ***messages)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id id;
    *messages = NULL;
    if (!store || (before && !resolve_event(store, before, &id, &meg->problem)))
        return door_leave(meg, false);
    struct graph *graph = store_graph(store);
    const uint32_t end =
        before ? graph_timeline_position(graph, graph_lookup(graph, &id)) : graph_size(graph);
    *messages = read_back(meg, store, type ? type : MESSAGE_TYPE, end, count);
    return door_leave(meg, true);
}

enum meg_code meg_search(struct meg *meg, const char *room, const char *text, uint32_t count,
                         struct meg_message ***messages)
{
    store_list stores = {0};
    struct result result = {0};
    pointer_list found = {0};
    const bool ok =
        door_enter_any(meg, room, &stores) &&
        text_check("the text to search for", span_of(text), MAX_MESSAGE_BYTES, &meg->problem);
    for (uint32_t i = 0; ok && i < stores.count; i++) {
        struct search search = {0};
        search_start(&search, text, graph_size(store_graph(stores.at[i])));
        while (search.position > 0 && found.count < count) {
            struct entry entry;
            const uint32_t node = search_step(&search, stores.at[i], search.position, &entry);
            if (node == NONE)
                continue;
            VEC_PUSH(found, describe_message(&result, meg, stores.at[i], node, &entry));
            entry_free(&entry);
        }
        search_free(&search);
    }
    *messages = ok ? result_finish_list(&result, &found) : NULL;
    VEC_FREE(stores);
    return door_leave(meg, ok);
}
