#include "lib/follow/change.h"

#include "lib/words/describe.h"
#include "lib/words/offer_words.h"
#include "src/base/json.h"
#include "src/room/expiry.h"

static bool read_relation(struct result *result, struct store *store, uint32_t node,
                          struct meg_change *change)
{
    const struct graph *graph = store_graph(store);
    json_t *plain = NULL;
    struct event_id id;
    if (room_deletion(store_room(store), node) != DELETION_NONE ||
        keyring_decrypt(store_keyring(store), node, &plain) != READ_CLEAR)
        return false;
    const json_t *content = json_object_get(plain, "content");
    const bool is_edit = json_text_is(plain, "type", EDIT_TYPE);
    const uint32_t target =
        event_id_parse(json_get_span(content, "target"), &id) ? graph_lookup(graph, &id) : NONE;
    const struct span text = json_get_span(content, is_edit ? "body" : "key");
    const bool applies =
        target != NONE && graph_is_before(graph, target, node) &&
        room_deletion(store_room(store), target) == DELETION_NONE &&
        (is_edit ? graph_node(graph, target)->author == graph_node(graph, node)->author
                 : text.length > 0 && text.length <= MAX_REACTION_BYTES);
    change->kind = is_edit ? MEG_ON_EDIT : MEG_ON_REACTION;
    change->target = describe_event_id(store, target);
    change->text = result_text(result, text);
    json_decref(plain);
    return applies;
}

static bool read_message(struct result *result, const struct meg *meg, struct store *store,
                         uint32_t node, struct meg_change *change, bool *may_come)
{
    struct entry entry;
    *may_come = !timeline_shows(store_timeline(store), node);
    if (*may_come || !timeline_peek(store_timeline(store), node, &entry))
        return !*may_come && read_relation(result, store, node, change);
    *may_come = entry.state == ENTRY_LOCKED || entry.state == ENTRY_MISSING;
    change->message = describe_message(result, meg, store, node, &entry);
    change->kind = *may_come ? MEG_ON_UNREADABLE : MEG_ON_MESSAGE;
    entry_free(&entry);
    return true;
}

static bool read_deletion(struct store *store, uint32_t node, uint32_t part,
                          struct meg_change *change)
{
    const enum deletion deletion =
        room_kind(store_room(store), node) == KIND_ERASE ? DELETION_ERASED : DELETION_HIDDEN;
    json_t *content = store_read_content(store, node);
    const json_t *targets = json_object_get(content, "targets");
    uint32_t found = NONE;
    for (size_t i = 0; found == NONE && i < json_array_size(targets); i++) {
        struct event_id id;
        const uint32_t target = event_id_parse(json_span(json_array_get(targets, i)), &id)
                                    ? graph_lookup(store_graph(store), &id)
                                    : NONE;
        if (target != NONE && room_deletion(store_room(store), target) == deletion &&
            !expiry_is_past(store_room(store), target) && part-- == 0)
            found = target;
    }
    json_decref(content);
    change->kind = MEG_ON_DELETION;
    change->target = describe_event_id(store, found);
    change->text = deletion == DELETION_ERASED ? "deleted" : "hidden";
    return found != NONE;
}

static bool read_offer(struct result *result, struct store *store, uint32_t node,
                       struct meg_change *change, bool *may_come)
{
    const struct offer *offer = offers_at(store_offers(store), node);
    json_t *envelope = NULL;
    *may_come = offer ? room_is_void(store_room(store), node)
                      : keyring_decrypt(store_keyring(store), node, &envelope) == READ_NO_KEY;
    json_decref(envelope);
    if (!offer || offer->kind == OFFER_MOVED || !offer_words_is_news(store, node))
        return false;
    change->kind = MEG_ON_OFFER;
    change->offer = describe_offer(result, &(struct offered_room){store, offer});
    *may_come = false;
    return true;
}

static bool read_board_event(struct store *store, uint32_t node, struct meg_change *change,
                             bool *may_come)
{
    const struct board_event *event = board_event_at(store_board(store), node);
    const bool is_pin = event->act == BOARD_PIN || event->act == BOARD_UNPIN;
    *may_come = event->is_unread;
    change->kind = is_pin ? MEG_ON_PIN : MEG_ON_CHANNEL;
    change->text = board_act_names[event->act];
    if (is_pin)
        change->target = result_id(event_id_text(&event->target));
    return board_heeds(store_board(store), node) && !event->is_repeat;
}

/* An edit, a reaction or a deletion is where its target is. */
static uint32_t placing_node(const struct store *store, const struct meg_change *change,
                             uint32_t node)
{
    struct event_id id;
    return event_id_parse(span_of(change->target.text), &id) ? graph_lookup(store_graph(store), &id)
                                                             : node;
}

/* What the user's devices tell each other is no change, and neither is its erasure. */
static bool is_tidying(const struct store *store, const struct meg_change *change)
{
    const uint32_t target = store_is_own(store) ? placing_node(store, change, NONE) : NONE;
    return target != NONE && room_is_erased_without_trace(store_room(store), target);
}

struct meg_change *change_of(const struct meg *meg, struct store *store, uint32_t node,
                             uint32_t part, bool *may_come)
{
    const struct room *room = store_room(store);
    const enum kind kind = room_kind(room, node);
    struct result result = {0};
    struct meg_change change = {.text = ""};
    bool is_change = false;
    if (kind == KIND_ERASE || kind == KIND_HIDE) {
        is_change = read_deletion(store, node, part, &change) && !is_tidying(store, &change);
    } else if (kind == KIND_MESSAGE && !timeline_ignores(store_timeline(store), node)) {
        is_change = read_message(&result, meg, store, node, &change, may_come);
    } else if (kind == KIND_OFFER) {
        is_change = read_offer(&result, store, node, &change, may_come);
    } else if (kind == KIND_BOARD) {
        is_change = read_board_event(store, node, &change, may_come);
    } else if (kinds[kind].membership) {
        *may_come = room_is_void(room, node);
        is_change = !*may_come;
        change = (struct meg_change){.kind = MEG_ON_MEMBER,
                                     .target = describe_user_id(store, room_subject(room, node)),
                                     .text = kinds[kind].membership};
    }
    if (!is_change) {
        result_drop(&result);
        return NULL;
    }
    const struct node *event = graph_node(store_graph(store), node);
    change.room = result_id(room_id_text(store_id(store)));
    change.event = describe_event_id(store, node);
    change.sender = describe_user_id(store, event->author);
    change.nick = result_text(&result, span_of(names_nick(store_names(store), event->author)));
    change.channel = describe_channel_of(&result, store, placing_node(store, &change, node));
    change.ts = event->ts;
    change.is_own = event->author == store_self(store);
    return result_finish(&result, &change, sizeof change);
}
