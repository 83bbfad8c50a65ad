#include "lib/words/words.h"

#include "lib/words/offer_words.h"
#include "src/base/text.h"
#include "src/room/expiry.h"

#include <ctype.h>
#include <time.h>

enum { PINNED_TEXT_BYTES = 60, EDIT_SCAN_BUDGET = 2000 };

void words_add_user(struct buffer *out, struct store *store, uint32_t user)
{
    text_add_visible(out, span_of(names_display(store_names(store), user)), false);
}

/* With its text, unless the message that it changes is deleted. */
static void add_relation(struct buffer *out, struct store *store, uint32_t node)
{
    const struct room *room = store_room(store);
    const uint32_t target = timeline_edit_target(store_timeline(store), node);
    json_t *plain = NULL;
    const enum reading reading = keyring_decrypt(store_keyring(store), node, &plain);
    if (reading == READ_WITHHELD)
        buffer_add_text(out, "(a message from before you joined)");
    else if (json_get_flag(plain, FOR_EARLIER_RELEASES))
        buffer_add_text(out, "(a word to earlier releases)");
    else
        buffer_add_text(out, target == NONE ? "(a reaction)" : "(an edit)");
    if (target != NONE && timeline_shows(store_timeline(store), target) &&
        room_deletion(room, target) == DELETION_NONE &&
        room_deletion(room, node) == DELETION_NONE && reading == READ_CLEAR) {
        buffer_add_text(out, " ");
        text_add_visible(out, json_get_span(json_object_get(plain, "content"), "body"), false);
    }
    json_decref(plain);
}

static void add_message(struct buffer *out, struct store *store, uint32_t node)
{
    struct entry entry;
    if (!timeline_peek(store_timeline(store), node, &entry)) {
        if (expiry_is_past(store_room(store), node))
            buffer_add_text(out, "(expired)");
        else if (timeline_ignores(store_timeline(store), node))
            buffer_add_text(out, "(ignored)");
        else if (!timeline_shows(store_timeline(store), node))
            buffer_add_text(out, "(a void message)");
        else if (room_deletion(store_room(store), node) == DELETION_ERASED)
            buffer_add_text(out, "(a deleted edit or reaction)");
        else
            add_relation(out, store, node);
        return;
    }
    if (entry.state == ENTRY_CUSTOM)
        buffer_printf(out, "%s ", entry.type);
    text_add_visible(out, buffer_span(&entry.body), false);
    entry_free(&entry);
}

/* On one line and as it stands now, so that what an edit took out does not live on here. */
static void add_pinned(struct buffer *out, struct store *store, uint32_t node)
{
    struct timeline *timeline = store_timeline(store);
    struct entry entry;
    if (!timeline_approach(timeline, node, EDIT_SCAN_BUDGET)) {
        buffer_add_text(out, "(a message)");
        return;
    }
    if (!timeline_read(timeline, node, &entry)) {
        add_message(out, store, node);
        return;
    }
    for (struct span rest = buffer_span(&entry.body); rest.length > 0;) {
        text_add_visible(out, span_take_line(&rest), false);
        if (entry.options.count > 0)
            break;
        buffer_add(out, " ", rest.length > 0);
    }
    entry_free(&entry);
}

static void add_terms(struct buffer *out, const struct board *board,
                      const struct board_event *event)
{
    const struct channel *channel = board_find(board, event->tag);
    if (event->act == BOARD_HISTORY) {
        buffer_add_text(out, event->value ? "set newcomers to read only from their join on"
                                          : "let newcomers read the messages from here on");
        return;
    }
    buffer_add_text(out, event->value > 0 ? "set the timer" : "turned off the timer");
    buffer_add_text(out, channel ? " of #" : "");
    text_add_visible(out, span_of(channel ? channel->name : ""), false);
    if (event->value == 0)
        return;
    buffer_add_text(out, ": new messages expire after ");
    text_add_duration(out, event->value);
}

static void add_board_event(struct buffer *out, struct store *store, uint32_t node)
{
    static const char *const deeds[BOARD_ACT_COUNT] = {
        [BOARD_MAKE] = "made the channel",
        [BOARD_TOPIC] = "set the topic of",
        [BOARD_ARCHIVE] = "archived",
        [BOARD_REOPEN] = "opened again the channel",
        [BOARD_PIN] = "pinned",
        [BOARD_UNPIN] = "unpinned",
        [BOARD_RESERVE] = "kept topics and pins to the moderators",
        [BOARD_RELEASE] = "let all members set topics and pins"};
    const struct board *board = store_board(store);
    const struct board_event event = *board_event_at(board, node);
    if (!board_heeds(board, node)) {
        buffer_add_text(out, "(a change of channels or pins, without effect)");
        return;
    }
    if (event.act >= BOARD_TIMER) {
        add_terms(out, board, &event);
        return;
    }
    buffer_add_text(out, deeds[event.act]);
    if (event.act <= BOARD_REOPEN) {
        buffer_add_text(out, " #");
        text_add_visible(out, span_of(board_find(board, event.tag)->name), false);
    }
    if (event.act == BOARD_TOPIC) {
        char *text = names_read(store_keyring(store), node);
        buffer_add_text(out, ": ");
        text_add_visible(out, span_of(text), false);
        free(text);
    } else if (event.act == BOARD_PIN || event.act == BOARD_UNPIN) {
        const size_t start = out->length;
        buffer_add_text(out, ": ");
        add_pinned(out, store, graph_lookup(store_graph(store), &event.target));
        if (out->length <= start + PINNED_TEXT_BYTES)
            return;
        buffer_truncate(out, start + PINNED_TEXT_BYTES);
        while (!text_is_utf8(span_of(out->bytes + start)))
            buffer_truncate(out, out->length - 1);
        buffer_add_text(out, "...");
    }
}

uint32_t words_earlier_nick(const struct store *store, uint32_t node)
{
    const struct room *room = store_room(store);
    const struct graph *graph = store_graph(store);
    for (uint32_t act = room_revision(room); act-- > 0;) {
        const uint32_t other = room_act_node(room, act);
        if (other < node && room_kind(room, other) == KIND_NICK &&
            graph_node(graph, other)->author == graph_node(graph, node)->author &&
            room_knows_act(room, node, other))
            return other;
    }
    return NONE;
}

/* False if it is a first nickname, or its text is not to be shown. */
static bool changes_nick(struct store *store, uint32_t node)
{
    return timeline_shows(store_timeline(store), node) && words_earlier_nick(store, node) != NONE;
}

void words_add_event(struct buffer *out, struct store *store, uint32_t node)
{
    static const char *const deeds[KIND_COUNT] = {
        [KIND_DUMMY] = "(dummy)",
        [KIND_ONION] = "announced an onion address",
        [KIND_SUCCESSION] = "announced a new key",
        [KIND_DEVICE] = "announced a device key",
        [KIND_EPOCH] = "shared an epoch key",
        [KIND_OFFER] = "made a sealed offer",
        [KIND_UNKNOWN] = "(an event of unknown type)",
        [KIND_KEY_REQUEST] = "was sent a false room key, and asked for the true one",
        [KIND_LOST] = "(lost to damage)",
        [KIND_CREATE] = "created the room",
        [KIND_JOIN] = "joined",
        [KIND_LEAVE] = "left",
        [KIND_BAN] = "removed ",
        [KIND_PROMOTE] = "appointed as moderator: ",
        [KIND_DEMOTE] = "dismissed as moderator: ",
        [KIND_INVITE] = "made an invitation link",
        [KIND_REVOKE] = "revoked a link",
        [KIND_KEY] = "shared a room key",
        [KIND_NAME] = "named the room ",
        [KIND_TOPIC] = "set the topic: ",
        [KIND_NICK] = "is now known as ",
        [KIND_ADDRESSES] = "published the room's addresses",
        [KIND_ERASE] = "deleted a message",
        [KIND_HIDE] = "hid a message",
    };
    const struct room *room = store_room(store);
    const enum kind kind = room_kind(room, node);
    const struct offer *offer = kind == KIND_OFFER ? offers_at(store_offers(store), node) : NULL;
    if (kind == KIND_MESSAGE)
        add_message(out, store, node);
    else if (kind == KIND_BOARD)
        add_board_event(out, store, node);
    else if (kind == KIND_TOPIC && !board_heeds(store_board(store), node))
        buffer_add_text(out, "set the topic");
    else if (offer)
        offer_words_add(out, store, offer);
    else if (room_is_admission(room, node))
        buffer_add_text(out, "admitted ");
    else if (kind == KIND_NICK && !changes_nick(store, node))
        buffer_add_text(out, "chose a nickname");
    else if ((kind == KIND_NAME || kind == KIND_TOPIC) &&
             !timeline_shows(store_timeline(store), node))
        buffer_add_text(out, kind == KIND_NAME ? "renamed the room" : "set the topic");
    else
        buffer_add_text(out, deeds[kind]);
    if (kind == KIND_BAN || kind == KIND_PROMOTE || kind == KIND_DEMOTE ||
        room_is_admission(room, node))
        words_add_user(out, store, room_subject(room, node));
    if ((kind == KIND_NAME || kind == KIND_TOPIC ||
         (kind == KIND_NICK && changes_nick(store, node))) &&
        timeline_shows(store_timeline(store), node)) {
        char *text = names_read(store_keyring(store), node);
        text_add_visible(out, span_of(text), false);
        free(text);
    }
}

void words_add_deed(struct buffer *out, struct store *store, uint32_t node)
{
    words_add_user(out, store, graph_node(store_graph(store), node)->author);
    buffer_add_text(out, " ");
    words_add_event(out, store, node);
}

void words_add_void_cause(struct buffer *out, struct store *store, uint32_t node)
{
    const uint32_t cause = room_void_cause(store_room(store), node);
    if (cause == NONE)
        return;
    buffer_add_text(out, ", but that is void, because ");
    words_add_deed(out, store, cause);
}

void words_add_harm(struct buffer *out, struct harm harm)
{
    const struct {
        uint32_t count;
        const char *name;
    } parts[] = {{harm.joins, "join"}, {harm.messages, "message"}, {harm.moderator_acts, "act"}};
    const char *joint = ", which voided";
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (parts[i].count == 0)
            continue;
        buffer_printf(out, "%s %u %s%s", joint, parts[i].count, parts[i].name,
                      text_plural(parts[i].count));
        joint = " and";
    }
}

void words_add_undo_command(struct buffer *out, struct store *store, uint32_t node)
{
    const struct node *event = graph_node(store_graph(store), node);
    buffer_printf(out, "demote %.12s --since %.12s",
                  user_id_text(room_user_id(store_room(store), event->author)).text,
                  event_id_text(&event->id).text);
}
