#include "data/offers/offered.h"

#include "data/member/membership.h"
#include "data/member/notes.h"

#include <string.h>

static bool is_for_user(const struct store *source, const struct offer *offer)
{
    return offer->kind == OFFER_GROUP || offer->kind == OFFER_MOVE ||
           (offer->kind == OFFER_INVITATION &&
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
    if (notes_is_closed(source))
        return;
    const offer_list *offers = offers_standing(store_offers(source));
    struct map places = {0};
    if (offers->count == 0)
        return;
    vec_reserve(&rooms->raw, offers->count, VEC_ITEM_SIZE(*rooms));
    VEC_EACH (room, *rooms)
        map_set(&places, &room->offer->room, room);
    VEC_EACH (offer, *offers) {
        const struct offered_room found = {source, *offer};
        if (!is_for_user(source, *offer) ||
            timeline_ignores(store_timeline(source), (*offer)->node))
            continue;
        struct offered_room *place = map_get(&places, &(*offer)->room);
        if (!place) {
            VEC_PUSH(*rooms, found);
            map_set(&places, &(*offer)->room, &rooms->at[rooms->count - 1]);
        } else if (time_of(place) <= time_of(&found)) {
            *place = found;
        }
    }
    map_free(&places);
}

const struct offer_text *offered_text(const struct offered_room *room)
{
    return offers_text(store_offers(room->source), room->offer);
}

void offered_add_targets(struct store *source, store_list *targets)
{
    VEC_EACH (node, *room_offer_nodes(store_room(source))) {
        const struct offer *offer = offers_at(store_offers(source), *node);
        struct store *target =
            offer && (offer->kind == OFFER_GROUP ||
                      (offer->kind == OFFER_INVITATION && offer->author == store_self(source)))
                ? replica_find(replica_of(source), &offer->room)
                : NULL;
        if (!target)
            continue;
        VEC_DROP(*targets, target);
        VEC_PUSH(*targets, target);
    }
}
