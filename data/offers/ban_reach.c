#include "data/offers/ban_reach.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "src/room/aftermath.h"

enum { MAX_UNKNOWN = 20 };

static bool was_shown(struct store *source, const struct offer *offer, uint32_t user)
{
    const struct room *room = store_room(source);
    if (offer->own_seal != NONE)
        return offers_reach(store_offers(source), offer, user);
    return !aftermath_is_removed(room, user) ||
           !room_knows_act(room, offer->node, room_membership(room, user));
}

/* Puts the rooms whose open link they have seen in `invited`. */
static void survey_offers(struct store *source, const struct user_id *id, struct map *invited,
                          string_list *unknown)
{
    const uint32_t user = room_find_user(store_room(source), id);
    struct offers *offers = store_offers(source);
    if (room_membership(store_room(source), user) == NONE)
        return;
    VEC_EACH (each, *offers_standing(offers)) {
        const struct offer *offer = *each;
        struct store *target = replica_find(replica_of(source), &offer->room);
        if (membership_is_in(target, RANK_MEMBER)) {
            const struct room *room = store_room(target);
            if (room_open_invitation(room, room_find_user(room, &offer->link_key)) != NONE &&
                was_shown(source, offer, user))
                map_set(invited, &offer->room, target);
        } else if (offer->kind == OFFER_GROUP && unknown->count < MAX_UNKNOWN &&
                   was_shown(source, offer, user)) {
            string_list_add(unknown, offers_text(offers, offer)->name);
        }
    }
}

static void survey_room(struct store *store, const struct user_id *id, bool is_invited,
                        struct ban_reach *reach)
{
    const struct room *room = store_room(store);
    const uint32_t user = room_find_user(room, id);
    const enum rank own = membership_rank(store, store_self(store)), theirs = room_rank(room, user);
    const bool has_been = room_membership(room, user) != NONE
                              ? !aftermath_is_removed(room, user)
                              : aftermath_waiting_join(room, user) != NONE;
    const bool outranks =
        theirs < own && (own == RANK_OWNER || !room_holds_appointment(room, user));
    const struct foothold foothold = {store, theirs > RANK_NONE,
                                      membership_is_in(store, RANK_MODERATOR) && outranks};
    if (own > RANK_NONE &&
        (foothold.is_member || ((has_been || is_invited) && !notes_is_closed(store))))
        VEC_PUSH(reach->footholds, foothold);
}

struct ban_reach ban_reach_survey(struct store *here, const struct user_id *user)
{
    struct ban_reach reach = {0};
    struct map invited = {0};
    store_list stores = {0};
    replica_add_open(replica_of(here), &stores);
    VEC_EACH (store, stores)
        survey_offers(*store, user, &invited, &reach.unknown);
    VEC_EACH (store, stores)
        if (*store != here && store_partner(*store) == NONE)
            survey_room(*store, user, map_get(&invited, store_id(*store)) != NULL, &reach);
    map_free(&invited);
    VEC_FREE(stores);
    return reach;
}

void ban_reach_free(struct ban_reach *reach)
{
    VEC_FREE(reach->footholds);
    string_list_free(&reach->unknown);
}
