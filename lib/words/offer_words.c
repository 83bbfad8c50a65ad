#include "lib/words/offer_words.h"

#include "src/base/text.h"

#include <string.h>

enum { NAMED_USERS = 20 };

static void add_name(struct buffer *out, struct store *source, const struct user_id *id)
{
    const uint32_t user = room_find_user(store_room(source), id);
    if (user == NONE)
        buffer_printf(out, "a stranger (%.12s)", user_id_text(id).text);
    else if (user == store_self(source))
        buffer_add_text(out, "you");
    else
        text_add_visible(out, span_of(names_display(store_names(source), user)), false);
}

void offer_words_left_out(struct store *source, const struct offer *offer, index_list *users)
{
    const struct room *room = store_room(source);
    for (uint32_t user = 0; user < room_user_count(room); user++)
        if (room_rank(room, user) > RANK_NONE && !offers_reach(store_offers(source), offer, user))
            VEC_PUSH(*users, user);
}

static void add_move(struct buffer *out, struct store *source, const struct offer *offer)
{
    const user_id_list *owners = &offers_text(store_offers(source), offer)->owners;
    index_list left_out = {0};
    buffer_add_text(out, "proposed moving to a new room, owned by");
    for (uint32_t i = 0; i < owners->count; i++) {
        buffer_add_text(out, i > 0 ? ", " : " ");
        add_name(out, source, &owners->at[i]);
    }
    offer_words_left_out(source, offer, &left_out);
    buffer_add_text(out, left_out.count > 0 ? ". Left out:" : ". Nobody is left out");
    for (uint32_t i = 0; i < left_out.count && i < NAMED_USERS; i++) {
        buffer_add_text(out, i > 0 ? ", " : " ");
        add_name(out, source, room_user_id(store_room(source), left_out.at[i]));
    }
    if (left_out.count > NAMED_USERS)
        buffer_printf(out, " and %u more", left_out.count - NAMED_USERS);
    VEC_FREE(left_out);
}

void offer_words_add(struct buffer *out, struct store *source, const struct offer *offer)
{
    if (offer->kind == OFFER_MOVE) {
        add_move(out, source, offer);
        return;
    }
    if (offer->kind == OFFER_MOVED) {
        buffer_add_text(out, offer->author == store_self(source) ? "told newcomers" : "told you");
        buffer_add_text(out, " that the group has moved to a new room");
        return;
    }
    if (offer->kind == OFFER_GROUP) {
        buffer_add_text(out, "offered this group the room ");
    } else {
        buffer_add_text(out,
                        offer->kind == OFFER_PRIVATE ? "opened a private room with " : "invited ");
        add_name(out, source, &offer->to);
        buffer_add_text(out, offer->kind == OFFER_PRIVATE ? "" : " to ");
    }
    text_add_visible(out, span_of(offers_text(store_offers(source), offer)->name), false);
}

bool offer_words_is_news(struct store *source, uint32_t node)
{
    const struct offer *offer = offers_at(store_offers(source), node);
    return offer && offer->kind != OFFER_PRIVATE && offers_is_first(store_offers(source), offer) &&
           !timeline_ignores(store_timeline(source), node);
}
