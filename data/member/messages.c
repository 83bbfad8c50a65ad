#include "data/member/messages.h"

#include "data/member/author.h"
#include "data/member/epoch_sharing.h"
#include "data/replica/history.h"
#include "src/base/text.h"
#include "src/room/expiry.h"
#include "src/room/poll.h"

static bool finish(struct store *store, uint32_t node, struct event_id *written,
                   struct error *error)
{
    if (written && node != NONE)
        *written = graph_node(store_graph(store), node)->id;
    return store_end(store, node != NONE, error);
}

static uint32_t find_message(struct store *store, const struct event_id *id, struct error *error)
{
    const uint32_t node = graph_lookup(store_graph(store), id);
    if (node == NONE || room_kind(store_room(store), node) != KIND_MESSAGE ||
        !timeline_shows(store_timeline(store), node))
        error_set(error, "%s is no message of this room", event_id_text(id).text);
    else if (room_deletion(store_room(store), node) == DELETION_ERASED)
        error_set(error, "that message %s",
                  expiry_is_past(store_room(store), node) ? "has expired" : "is deleted");
    else
        return node;
    return NONE;
}

bool message_check_channel(struct store *store, const char *channel, struct error *error)
{
    if (!channel)
        return true;
    const struct channel *found =
        board_find(store_board(store), catalog_tag(store_room(store), span_of(channel)));
    if (!found)
        return FAIL_AS(ERROR_NOT_FOUND, error, "there is no channel #%s", channel);
    return !found->archived_by ||
           FAIL_AS(ERROR_FORBIDDEN, error, "#%s is archived: unarchive opens it again", channel);
}

/* Takes the content, and names the target in it as `relation`, if there is one. Then it is in the
 * target's channel, which only a reply has to say. */
static bool write_message(struct store *store, const char *channel, const char *type,
                          json_t *content, const char *relation, const struct event_id *target,
                          struct event_id *written, struct error *error)
{
    if (target)
        json_object_set_new(content, relation, json_string(event_id_text(target).text));
    if (!store_begin(store, error)) {
        json_decref(content);
        return false;
    }
    const uint32_t after = target ? find_message(store, target, error) : NONE;
    if (after != NONE) {
        const struct channel *there = board_channel_of(store_board(store), after);
        channel = there && strcmp(type, MESSAGE_TYPE) == 0 ? there->name : NULL;
    }
    json_t *plain = json_pack("{ss* ss so}", "channel", channel, "type", type, "content", content);
    if ((target && after == NONE) || !message_check_channel(store, channel, error)) {
        json_decref(plain);
        return store_end(store, false, error);
    }
    const struct message_place place = {channel, after, target && strcmp(type, MESSAGE_TYPE) != 0};
    return finish(store, epoch_sharing_write(store, plain, NULL, place, error), written, error);
}

bool message_send(struct store *store, const struct message *message, struct event_id *written,
                  struct error *error)
{
    return text_check("a message", message->text, MAX_MESSAGE_BYTES, error) &&
           write_message(store, message->channel, MESSAGE_TYPE,
                         json_pack("{ss% ss*}", "body", message->text.bytes, message->text.length,
                                   "msgtype", message->is_emote ? "m.emote" : NULL),
                         "reply_to", message->reply_to, written, error);
}

bool message_ask(struct store *store, const char *channel, const char *question,
                 const char *const *options, struct event_id *written, struct error *error)
{
    json_t *content = poll_content(question, options, error);
    return content &&
           write_message(store, channel, MESSAGE_TYPE, content, NULL, NULL, written, error);
}

bool message_publish(struct store *store, const char *channel, const char *type, struct span json,
                     struct event_id *written, struct error *error)
{
    if (!event_type_is_valid(span_of(type)))
        return FAIL_AS(ERROR_INVALID, error,
                       "a type is 1 to %d printable ASCII characters without spaces",
                       MAX_TYPE_BYTES);
    if (text_starts_with(type, "m."))
        return FAIL_AS(ERROR_INVALID, error,
                       "types that start with m. are reserved: use one like org.example.reading");
    if (!text_check("the JSON", json, MAX_MESSAGE_BYTES, error))
        return false;
    json_error_t problem;
    json_t *content =
        json_loadb(json.bytes, json.length,
                   JSON_DECODE_ANY | JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &problem);
    if (!content)
        return FAIL_AS(ERROR_INVALID, error, "not valid JSON: %s", problem.text);
    return write_message(store, channel, type, content, NULL, NULL, written, error);
}

static bool is_own(const struct store *store, uint32_t node)
{
    return graph_node(store_graph(store), node)->author == store_self(store);
}

/* An edit, a reaction or an unreadable message can be neither edited nor reacted to. */
static bool check_target(struct store *store, const struct event_id *target, bool to_edit,
                         struct error *error)
{
    const uint32_t node = find_message(store, target, error);
    struct entry entry;
    if (node == NONE)
        return false;
    if (to_edit && !is_own(store, node))
        return FAIL(error, "only its author can edit a message");
    if (!timeline_peek(store_timeline(store), node, &entry))
        return FAIL(error, "that event is an edit or a reaction: name the message itself");
    const bool fits = entry_is_readable(&entry) && !(to_edit && entry.state == ENTRY_CUSTOM);
    const bool is_poll = entry.options.count > 0;
    entry_free(&entry);
    if (to_edit && is_poll)
        return FAIL(
            error,
            "a poll cannot be edited, since people vote on its words: delete it, and ask again");
    if (!fits)
        return FAIL(error, "that event is not a readable text message");
    return true;
}

bool message_edit(struct store *store, const struct event_id *target, const char *text,
                  struct event_id *written, struct error *error)
{
    return text_check("a message", span_of(text), MAX_MESSAGE_BYTES, error) &&
           check_target(store, target, true, error) &&
           write_message(store, NULL, EDIT_TYPE, json_pack("{ss}", "body", text), "target", target,
                         written, error);
}

bool message_react(struct store *store, const struct event_id *target, const char *text,
                   struct event_id *written, struct error *error)
{
    return text_check("a reaction", span_of(text), MAX_REACTION_BYTES, error) &&
           check_target(store, target, false, error) &&
           write_message(store, NULL, REACTION_TYPE, json_pack("{ss}", "key", text), "target",
                         target, written, error);
}

/* Frees the list. Returns the last event written. */
static uint32_t write_deletions(struct store *store, enum kind kind, bool is_traceless,
                                index_list *nodes, struct error *error)
{
    uint32_t written = 0;
    while (nodes->count > 0 && written != NONE) {
        json_t *targets = json_array();
        while (nodes->count > 0 && json_array_size(targets) < MAX_DELETION_TARGETS)
            json_array_append_new(
                targets,
                json_string(
                    event_id_text(&graph_node(store_graph(store), nodes->at[--nodes->count])->id)
                        .text));
        written = author_write(store, kind,
                               json_pack("{so so*}", "targets", targets, "traceless",
                                         is_traceless ? json_true() : NULL),
                               NONE, error);
    }
    VEC_FREE(*nodes);
    return written;
}

bool message_erase_without_trace(struct store *store, index_list *nodes, struct error *error)
{
    return write_deletions(store, KIND_ERASE, true, nodes, error) != NONE;
}

static uint32_t write_deletion(struct store *store, enum kind kind, uint32_t node,
                               struct error *error)
{
    struct entry entry;
    index_list edits = {0}, own = {0};
    const bool is_message = timeline_peek(store_timeline(store), node, &entry);
    if (is_message)
        entry_free(&entry);
    if (kind == KIND_ERASE)
        timeline_edits(store_timeline(store), node, &edits);
    if (write_deletions(store, KIND_ERASE, true, &edits, error) == NONE)
        return NONE;
    VEC_PUSH(own, node);
    return write_deletions(store, kind, kind == KIND_ERASE && !is_message, &own, error);
}

bool message_delete(struct store *store, const struct event_id *target, struct event_id *written,
                    struct error *error)
{
    if (!store_begin(store, error))
        return false;
    const uint32_t node = find_message(store, target, error);
    if (node == NONE)
        return store_end(store, false, error);
    const enum kind kind = is_own(store, node) ? KIND_ERASE : KIND_HIDE;
    if (!author_may(store, kind, error))
        return store_end(store, false, error);
    if (kind == KIND_HIDE &&
        room_rank(store_room(store), graph_node(store_graph(store), node)->author) >
            room_rank(store_room(store), store_self(store)))
        return store_end(store, FAIL(error, "a moderator cannot delete an owner's message"), error);
    return finish(store, write_deletion(store, kind, node, error), written, error);
}

/* The earlier votes are erased too, since an earlier release would show them all. */
bool message_vote(struct store *store, const struct event_id *poll, uint32_t option,
                  struct event_id *written, struct error *error)
{
    index_list earlier = {0};
    struct entry entry;
    char number[16];
    if (!store_begin(store, error))
        return false;
    const uint32_t node = find_message(store, poll, error);
    uint32_t count = 0;
    if (node != NONE && timeline_peek(store_timeline(store), node, &entry)) {
        count = entry.options.count;
        entry_free(&entry);
    }
    if (node == NONE)
        return store_end(store, false, error);
    if (count == 0)
        return store_end(store, FAIL_AS(ERROR_INVALID, error, "that message is no poll"), error);
    if (option > count)
        return store_end(store,
                         FAIL_AS(ERROR_INVALID, error, "that poll has the options 1 to %u", count),
                         error);
    timeline_add_votes(store_timeline(store), node, count, store_self(store), &earlier);
    if (option == 0 && earlier.count == 0)
        return store_end(store, FAIL_AS(ERROR_NOT_FOUND, error, "you have not voted there"), error);
    const uint32_t erasure = write_deletions(store, KIND_ERASE, true, &earlier, error);
    snprintf(number, sizeof number, "%u", option);
    if (erasure == NONE || option == 0)
        return finish(store, erasure, written, error);
    return store_end(store, message_react(store, poll, number, written, error), error);
}

bool message_hide_all(struct store *store, const struct user_id *user, uint32_t *count,
                      struct error *error)
{
    index_list nodes = {0};
    *count = 0;
    if (!store_begin(store, error))
        return false;
    const struct room *room = store_room(store);
    const uint32_t author = room_find_user(room, user);
    for (uint32_t node = 0; author != NONE && node < graph_size(room_graph(room)); node++) {
        const struct node *event = graph_node(room_graph(room), node);
        const enum kind kind = event->author == author ? room_kind(room, node) : KIND_UNKNOWN;
        if ((kind != KIND_MESSAGE && kind != KIND_BOARD && kind != KIND_TOPIC) ||
            expiry_is_past(room, node) ||
            room_deletion_of(room, &event->id, author, room_sender_rank(room, node)) !=
                DELETION_NONE)
            continue;
        VEC_PUSH(nodes, node);
        *count += kind == KIND_MESSAGE;
    }
    return store_end(store, write_deletions(store, KIND_HIDE, false, &nodes, error) != NONE, error);
}

static bool is_erased(const struct store *store, uint32_t node)
{
    return node != NONE && room_deletion(store_room(store), node) == DELETION_ERASED;
}

/* Adds the edits of what the user's erasure at the node has erased. */
static void add_edits_of_targets(struct store *store, uint32_t node, index_list *strays)
{
    json_t *content = store_read_content(store, node);
    const json_t *targets = json_object_get(content, "targets");
    for (size_t i = 0; i < json_array_size(targets); i++) {
        struct event_id id;
        if (!event_id_parse(json_span(json_array_get(targets, i)), &id))
            continue;
        const uint32_t target = graph_lookup(store_graph(store), &id);
        if (is_erased(store, target) && is_own(store, target) &&
            !expiry_is_past(store_room(store), target))
            timeline_edits(store_timeline(store), target, strays);
    }
    json_decref(content);
}

static bool may_become_readable(struct store *store, uint32_t node)
{
    json_t *plain = NULL;
    const enum reading reading = keyring_decrypt(store_keyring(store), node, &plain);
    json_decref(plain);
    return reading == READ_NO_KEY || reading == READ_NO_CONTENT;
}

/* Adds the stray edits that the event reveals. False if it must be looked at again. */
static bool check_for_strays(struct store *store, uint32_t node, index_list *strays)
{
    const uint32_t found_before = strays->count;
    if (room_kind(store_room(store), node) == KIND_ERASE)
        add_edits_of_targets(store, node, strays);
    else if (is_erased(store, node))
        return true;
    else if (may_become_readable(store, node))
        return false;
    else if (is_erased(store, timeline_edit_target(store_timeline(store), node)))
        VEC_PUSH(*strays, node);
    return strays->count == found_before;
}

bool message_erase_stray_edits(struct store *store, struct error *error)
{
    struct error why_not;
    if (room_redaction_count(store_room(store)) == 0 || !author_may(store, KIND_ERASE, &why_not))
        return true;
    index_list *unchecked = history_own_from_elsewhere(store_history(store)), strays = {0};
    uint32_t kept = 0;
    VEC_EACH (node, *unchecked)
        if (!check_for_strays(store, *node, &strays))
            unchecked->at[kept++] = *node;
    unchecked->count = kept;

    const uint32_t generation = store_generation(store);
    bool ok = true;
    if (strays.count > 0 && (ok = store_begin(store, error))) {
        /* A rebuild ends the node numbers, and brings the list back for the next call. */
        if (store_generation(store) == generation)
            ok = write_deletions(store, KIND_ERASE, true, &strays, error) != NONE;
        ok = store_end(store, ok, error);
    }
    VEC_FREE(strays);
    return ok;
}
