#include "data/replica/offered.h"

#include "data/replica/membership.h"
#include "data/replica/notes.h"

#include <string.h>

static bool is_for_user(const struct store *source, const struct offer *offer)
{
    return offer->kind >= OFFER_GROUP || (offer->kind == OFFER_INVITATION &&
                                          ID_EQUAL(&offer->to, &store_options(source)->user->id));
}

bool offered_is_pending(struct store *source, const struct offer *offer)
{
    struct replica *replica = replica_of(source);
    struct error why_not;
    if (!is_for_user(source, offer))
        return false;
    const struct store *target = replica_find(replica, &offer->room);
    if (!target && replica_holds(replica, &offer->room))
        target = replica_open(replica, &offer->room, &why_not);
    if (!target)
        return true;

    /* Someone who has left a room has answered the offers whose links they had by then. */
    const struct room *room = store_room(target);
    const bool is_out = notes_is_closed(target) || membership_of_self(target) != MEMBERSHIP_MEMBER;
    const bool has_answered = room_membership(room, store_self(target)) != NONE &&
                              room_find_user(room, &offer->link_key) != NONE;
    return is_out && (offer->kind == OFFER_GROUP || !has_answered);
}

static int64_t time_of(const struct offered_room *room)
{
    return graph_node(store_graph(room->source), room->offer->node)->moment.levels[0];
}

void offered_add(struct store *source, offered_room_list *rooms)
{
    offer_list offers = {0};
    if (!notes_is_closed(source))
        offers_add_standing(store_offers(source), &offers);
    VEC_EACH (offer, offers) {
        const struct offered_room found = {source, *offer};
        if (!is_for_user(source, *offer) ||
            timeline_ignores(store_timeline(source), (*offer)->node))
            continue;
        uint32_t at = 0;
        while (at < rooms->count && !ID_EQUAL(&rooms->at[at].offer->room, &(*offer)->room))
            at++;
        if (at == rooms->count)
            VEC_PUSH(*rooms, found);
        else if (time_of(&rooms->at[at]) <= time_of(&found))
            rooms->at[at] = found;
    }
    VEC_FREE(offers);
}
