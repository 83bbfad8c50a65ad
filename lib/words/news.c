#include "lib/words/news.h"

#include "data/offers/offered.h"
#include "lib/words/offer_words.h"
#include "lib/words/words.h"
#include "src/base/text.h"
#include "src/room/expiry.h"

#include <stdlib.h>

bool news_is_cleared(const struct store *store, uint32_t node)
{
    const struct room *room = store_room(store);
    return room_redaction_count(room) > 0 &&
           room_is_banned(room, graph_node(room_graph(room), node)->author) &&
           room_deletion(room, node) == DELETION_HIDDEN;
}

static bool is_announcement(const struct store *store, uint32_t node)
{
    VEC_EACH (announcement, *succession_all(store_succession(store)))
        if (announcement->node == node)
            return true;
    return false;
}

static bool is_about_expired(const struct store *store, const struct board_event *event)
{
    const uint32_t target = event->act == BOARD_PIN || event->act == BOARD_UNPIN
                                ? graph_lookup(store_graph(store), &event->target)
                                : NONE;
    return target != NONE && expiry_is_past(store_room(store), target);
}

/* The nickname and the name that come with a join or a creation are no news. */
bool news_is(struct store *store, uint32_t node)
{
    const struct room *room = store_room(store);
    const struct graph *graph = store_graph(store);
    const enum kind kind = room_kind(room, node);
    if (room_is_void(room, node))
        return timeline_shows(store_timeline(store), node) &&
               (kind == KIND_JOIN || kinds[kind].needs >= RANK_MODERATOR);
    if (kind == KIND_BOARD || kind == KIND_TOPIC) {
        const struct board_event *event = board_event_at(store_board(store), node);
        return board_heeds(store_board(store), node) &&
               !(event && (event->is_repeat || is_about_expired(store, event)));
    }
    if (kind == KIND_OFFER)
        return offer_words_is_news(store, node);
    if (kind == KIND_SUCCESSION)
        return is_announcement(store, node);
    /* Nobody in particular made a room for two, and both were in it from the start. */
    if (store_partner(store) != NONE && (kind == KIND_CREATE || kind == KIND_NICK))
        return false;
    if (kind == KIND_REVOKE)
        return aftermath_harm(room, node).joins > 0;
    if (room_is_admission(room, node))
        return true;
    if (kind != KIND_NICK && kind != KIND_NAME)
        return kinds[kind].membership || kind == KIND_CREATE || kind == KIND_LOST;
    const uint32_t author = graph_node(graph, node)->author;
    do {
        node = graph_parents(graph, node)[0];
    } while (graph_node(graph, node)->author == author &&
             (room_kind(room, node) == KIND_KEY || room_kind(room, node) == KIND_DEVICE ||
              (kind == KIND_NICK && room_kind(room, node) == KIND_NAME)));
    return graph_node(graph, node)->author != author ||
           (room_kind(room, node) != KIND_JOIN && room_kind(room, node) != KIND_CREATE);
}

static void add_harm(struct buffer *text, struct store *store, uint32_t node)
{
    const struct room *room = store_room(store);
    const struct harm harm = aftermath_harm(room, node);
    words_add_harm(text, harm);
    if (harm.joins + harm.messages == 0 || room_sender_rank(room, node) != RANK_MODERATOR ||
        room_rank(room, store_self(store)) != RANK_OWNER)
        return;
    buffer_add_text(text, ". To undo: /");
    words_add_undo_command(text, store, node);
}

void news_add(struct buffer *text, struct store *store, uint32_t node)
{
    const enum kind kind = room_kind(store_room(store), node);
    const uint32_t author = graph_node(store_graph(store), node)->author;
    char *former = names_read(store_keyring(store),
                              kind == KIND_NICK ? words_earlier_nick(store, node) : NONE);
    /* A former name may be another's, so it comes with a piece of the key. */
    text_add_visible(text, span_of(former), false);
    if (*former)
        buffer_printf(text, "%.7s", user_id_text(room_user_id(store_room(store), author)).text);
    else if (kind != KIND_LOST)
        words_add_user(text, store, author);
    buffer_add(text, " ", text->length > 0);
    /* An owner is a member from the start, and shows up with a nickname. */
    if (kind == KIND_NICK && !*former && room_sender_rank(store_room(store), node) == RANK_OWNER)
        buffer_add_text(text, "joined");
    else
        words_add_event(text, store, node);
    words_add_void_cause(text, store, node);
    if (kind_can_void(kind))
        add_harm(text, store, node);
    const struct offer *offer = kind == KIND_OFFER ? offers_at(store_offers(store), node) : NULL;
    if (offer && offer->kind == OFFER_GROUP && offered_is_pending(store, offer)) {
        buffer_add_text(text, ". To join: /accept ");
        text_add_visible(text, span_of(offers_text(store_offers(store), offer)->name), false);
    }
    free(former);
}
