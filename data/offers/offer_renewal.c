#include "data/offers/offer_renewal.h"

#include "data/member/actions.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/moves.h"
#include "data/offers/offering.h"
#include "src/room/aftermath.h"

#include <stdlib.h>
#include <string.h>

/* The offers in one room that have one subject. */
struct series {
    struct store *source, *target;
    offer_list offers;
};

/* What is owed for a series. It is worked out first, because writing ends all node numbers. */
struct plan {
    /* The room to write an offer in, or NULL for none. */
    struct store *source;
    struct store *target;
    enum offer_kind kind;
    struct user_id to;
    /* Empty for a group's offer with a new link. */
    user_id_list recipients;
    /* Empty for a new one. */
    struct buffer link;
    user_id_list revocations;
};

typedef VEC(struct plan) plan_list;

static const struct offer *last_of(const struct series *series)
{
    return series->offers.at[series->offers.count - 1];
}

static bool is_own(const struct store *store, uint32_t node)
{
    return graph_node(store_graph(store), node)->author == store_self(store);
}

static uint32_t key_of(const struct store *target, const struct offer *offer)
{
    return room_find_user(store_room(target), &offer->link_key);
}

static bool is_open(const struct series *series, const struct offer *offer)
{
    return room_open_invitation(store_room(series->target), key_of(series->target, offer)) != NONE;
}

/* A ban in force that the offer does not know, or NONE. With `must_be_own`, one by this user. */
static uint32_t ban_since(struct store *source, const struct offer *offer, bool must_be_own)
{
    const struct room *room = store_room(source);
    for (uint32_t user = 0; user < room_user_count(room); user++) {
        const uint32_t ban = room_membership(room, user);
        if (offers_is_removed(store_offers(source), user) &&
            !room_knows_act(room, offer->node, ban) && (!must_be_own || is_own(source, ban)))
            return ban;
    }
    return NONE;
}

static bool was_used(const struct store *target, const struct offer *offer)
{
    const struct room *room = store_room(target);
    const uint32_t key = key_of(target, offer);
    for (uint32_t act = 0; act < room_revision(room); act++) {
        const uint32_t node = room_act_node(room, act);
        if (room_kind(room, node) == KIND_JOIN && !room_is_void(room, node) &&
            room_invitation_of(room, node) != NONE &&
            room_subject(room, room_invitation_of(room, node)) == key)
            return true;
    }
    return false;
}

/* Whether it leads to a room that has moved, or is an invitation that has done its work or whose
 * user has lost the group's trust. */
static bool has_lapsed(const struct series *series, const struct offer *offer)
{
    if (offer->kind != OFFER_MOVE && store_successor(series->target))
        return true;
    if (offer->kind != OFFER_INVITATION)
        return false;
    struct offers *offers = store_offers(series->source);
    const struct room *target = store_room(series->target);
    const uint32_t user = room_find_user(store_room(series->source), &offer->to);
    if (offers_is_removed(offers, user) || offers_is_left_behind(offers, user) ||
        offering_has_come(series->target, &offer->to))
        return true;
    return room_membership(target, room_find_user(target, &offer->to)) != NONE &&
           was_used(series->target, offer);
}

/* Whether its link works, and nobody who was removed from either room has been shown it. */
static bool is_sound(const struct series *series, const struct offer *offer)
{
    if (!is_open(series, offer) || has_lapsed(series, offer))
        return false;
    if (offer->kind == OFFER_INVITATION)
        return true;
    return ban_since(series->source, offer, false) == NONE &&
           (offer->own_seal != NONE || !offering_must_seal(series->target));
}

/* Those who made the offers, and for a group those who banned. So few do the same work at once. */
static bool is_responsible(const struct series *series)
{
    const struct room *target = store_room(series->target);
    VEC_EACH (offer, series->offers)
        if (is_own(series->source, (*offer)->node))
            return true;
    if (ban_since(series->source, last_of(series), true) != NONE)
        return true;
    for (uint32_t user = 0; user < room_user_count(target); user++)
        if (aftermath_is_removed(target, user) &&
            is_own(series->target, room_membership(target, user)))
            return true;
    return false;
}

/* Of the source's members, whether this one is to have the link. */
static bool is_entitled(const struct series *series, const struct user_id *user)
{
    const struct offer *last = last_of(series);
    if (last->kind == OFFER_MOVE)
        return offers_reach(store_offers(series->source), last,
                            room_find_user(store_room(series->source), user));
    return last->kind == OFFER_GROUP || ID_EQUAL(user, &last->to);
}

/* A sealed offer to a group is repeated for those who have joined the group since. */
static void plan_top_up(const struct series *series, const struct offer *sound,
                        const user_id_list *audience, struct plan *plan)
{
    const struct room *source = store_room(series->source);
    const char *link = offers_text(store_offers(series->source), sound)->link;
    VEC_EACH (user, *audience)
        if (*link && !room_knows_act(source, sound->node,
                                     room_membership(source, room_find_user(source, user))))
            VEC_PUSH(plan->recipients, *user);
    buffer_add_text(&plan->link, link);
}

static void plan_renewal(const struct series *series, const struct offer *sound, struct plan *plan)
{
    const struct offer *last = last_of(series);
    /* A moderator has withdrawn it. */
    if (!sound && (room_is_revoked(store_room(series->target), key_of(series->target, last)) ||
                   has_lapsed(series, last)))
        return;
    user_id_list audience = {0};
    offering_add_audience(series->source, series->target, &audience);
    if (sound && sound->kind == OFFER_GROUP && sound->own_seal != NONE)
        plan_top_up(series, sound, &audience, plan);
    if (!sound && last->kind != OFFER_GROUP)
        VEC_EACH (user, audience)
            if (!offering_has_come(series->target, user) && is_entitled(series, user))
                VEC_PUSH(plan->recipients, *user);
    if ((plan->recipients.count > 0 || (!sound && last->kind == OFFER_GROUP)) &&
        membership_is_in(series->source, RANK_MEMBER))
        plan->source = series->source;
    VEC_FREE(audience);
}

/* Else any member could have a moderator's client hand a room to a whole group. */
static bool is_by_moderator(struct store *source, const struct store *target,
                            const struct offer *offer)
{
    const struct room *room = store_room(target);
    if (offer->kind != OFFER_GROUP)
        return is_own(source, offer->node);
    return room_rank(room, room_find_user(room, room_user_id(store_room(source), offer->author))) >=
           RANK_MODERATOR;
}

/* The latest offer in `source` of the series' room to that group, or NULL. */
static const struct offer *latest_in(struct store *source, const struct series *series)
{
    const struct offer *latest = NULL;
    VEC_EACH (offer, *offers_standing(store_offers(source)))
        if (memcmp((*offer)->subject, last_of(series)->subject, KEY_BYTES) == 0 &&
            is_by_moderator(source, series->target, *offer) &&
            !offers_is_left_out(store_offers(source), (*offer)->author))
            latest = *offer;
    return latest;
}

/* The offer may have gone along in another move, which the user has since given up. */
static void plan_carrying(const struct series *series, struct store *successor, struct plan *plan)
{
    store_list places = {0};
    if (series->target == successor || store_successor(series->target) ||
        latest_in(successor, series))
        return;
    VEC_PUSH(places, series->source);
    moves_add_successors(series->source, &places);
    VEC_EACH (place, places) {
        const struct offer *offer = latest_in(*place, series);
        if (offer && !room_is_revoked(store_room(series->target), key_of(series->target, offer)))
            plan->source = successor;
    }
    VEC_FREE(places);
}

static void plan_series(const struct series *series, plan_list *plans)
{
    const struct offer *last = last_of(series), *sound = NULL;
    struct store *successor = last->kind == OFFER_GROUP ? moves_successor(series->source) : NULL;
    if (successor ? !membership_is_in(successor, RANK_MEMBER) : !is_responsible(series))
        return;
    /* Until the target has caught up, it cannot say what became of a link. */
    VEC_EACH (offer, series->offers)
        if (key_of(series->target, *offer) == NONE && is_own(series->source, (*offer)->node))
            return;
    struct plan plan = {.target = series->target, .kind = last->kind, .to = last->to};
    VEC_EACH (offer, series->offers) {
        if (!successor && is_sound(series, *offer))
            sound = *offer;
        else if (is_open(series, *offer) &&
                 !user_id_list_has(&plan.revocations, &(*offer)->link_key))
            VEC_PUSH(plan.revocations, (*offer)->link_key);
    }
    if (successor)
        plan_carrying(series, successor, &plan);
    else
        plan_renewal(series, sound, &plan);
    VEC_PUSH(*plans, plan);
}

static int by_subject(const void *left, const void *right)
{
    const struct offer *a = *(const struct offer *const *)left,
                       *b = *(const struct offer *const *)right;
    const int order = memcmp(a->subject, b->subject, KEY_BYTES);
    return order ? order : (a->node > b->node) - (a->node < b->node);
}

static void plan_room(struct store *source, plan_list *plans)
{
    offer_list tended = {0};
    VEC_EACH (offer, *offers_standing(store_offers(source))) {
        const struct store *target = replica_find(replica_of(source), &(*offer)->room);
        if ((*offer)->kind != OFFER_PRIVATE && (*offer)->kind != OFFER_MOVED &&
            membership_is_in(target, RANK_MODERATOR) && is_by_moderator(source, target, *offer))
            VEC_PUSH(tended, *offer);
    }
    if (tended.count > 1)
        qsort(tended.at, tended.count, VEC_ITEM_SIZE(tended), by_subject);
    for (uint32_t at = 0; at < tended.count;) {
        const struct offer *first = tended.at[at];
        struct series series = {.source = source,
                                .target = replica_find(replica_of(source), &first->room)};
        while (at < tended.count && memcmp(tended.at[at]->subject, first->subject, KEY_BYTES) == 0)
            VEC_PUSH(series.offers, tended.at[at++]);
        plan_series(&series, plans);
        VEC_FREE(series.offers);
    }
    VEC_FREE(tended);
}

static bool is_behind(struct store *store, struct upkeep_round *round)
{
    if (!store || round->is_fresh(round->context, store))
        return false;
    VEC_PUSH(round->stale, store);
    return true;
}

static bool write_offer(const struct plan *plan, struct error *error)
{
    const struct offer_terms terms = {plan->kind, plan->kind == OFFER_INVITATION ? &plan->to : NULL,
                                      &plan->recipients, plan->link.bytes};
    return plan->recipients.count > 0 ? offering_write(plan->source, plan->target, &terms, error)
                                      : offering_to_group(plan->source, plan->target, error);
}

/* The new offer comes first: a revoked link with no offer after it would read as a withdrawal. */
static bool carry_out(const struct plan *plan, struct upkeep_round *round, struct error *error)
{
    if (!plan->source && plan->revocations.count == 0)
        return true;
    const bool is_source_behind = is_behind(plan->source, round);
    if (is_behind(plan->target, round) || is_source_behind)
        return true;
    VEC_PUSH(round->touched, plan->target);
    if (plan->source)
        VEC_PUSH(round->touched, plan->source);
    if (plan->source && !write_offer(plan, error))
        return false;
    VEC_EACH (key, plan->revocations)
        if (!action_revoke(plan->target, key, error))
            return false;
    return true;
}

bool offer_renewal_run(const store_list *stores, struct upkeep_round *round, struct error *error)
{
    plan_list plans = {0};
    bool ok = true;
    VEC_EACH (store, *stores)
        if (moves_heeds_offers(*store))
            plan_room(*store, &plans);
    VEC_EACH (plan, plans) {
        ok = carry_out(plan, round, error) && ok;
        VEC_FREE(plan->recipients);
        VEC_FREE(plan->revocations);
        buffer_wipe(&plan->link);
    }
    VEC_FREE(plans);
    return ok;
}
