#include "data/replica/offer_upkeep.h"

#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "data/replica/offering.h"
#include "data/replica/private_rooms.h"
#include "src/base/json.h"
#include "src/room/aftermath.h"

#include <string.h>

/* The offers of one kind in one room, of one other room, and for an invitation to one user. */
struct series {
    struct store *source, *target;
    offer_list offers;
};

/* What is owed for a series. It is worked out first, because writing ends all node numbers. */
struct plan {
    struct store *source, *target;
    enum offer_kind kind;
    struct user_id to;
    bool writes, is_sealed;
    user_id_list recipients;
    /* Empty for a new one. */
    struct buffer link;
    user_id_list revocations;
};

typedef VEC(struct plan) plan_list;

static const struct user_id *author_of(const struct store *store, uint32_t node)
{
    return room_user_id(store_room(store), graph_node(store_graph(store), node)->author);
}

static bool is_own(const struct store *store, uint32_t node)
{
    return graph_node(store_graph(store), node)->author == store_self(store);
}

static uint32_t key_of(const struct series *series, const struct offer *offer)
{
    return room_find_user(store_room(series->target), &offer->link_key);
}

static bool is_open(const struct series *series, const struct offer *offer)
{
    return room_open_invitation(store_room(series->target), key_of(series, offer)) != NONE;
}

/* The last ban in force that the node does not know, or NONE. */
static uint32_t ban_since(const struct room *room, uint32_t node)
{
    for (uint32_t user = 0; user < room_user_count(room); user++)
        if (aftermath_is_removed(room, user) &&
            !room_knows_act(room, node, room_membership(room, user)))
            return room_membership(room, user);
    return NONE;
}

/* Whether its link works, and nobody who was removed from either room has been shown it. */
static bool is_sound(const struct series *series, const struct offer *offer)
{
    if (!is_open(series, offer))
        return false;
    if (offer->kind == OFFER_INVITATION)
        return true;
    if (ban_since(store_room(series->source), offer->node) != NONE)
        return false;
    return offer->is_sealed || !offering_must_seal(series->source, series->target);
}

static bool has_banned_since(const struct series *series, const struct offer *offer)
{
    const struct room *target = store_room(series->target);
    const uint32_t ban = ban_since(store_room(series->source), offer->node);
    if (ban != NONE && is_own(series->source, ban))
        return true;
    for (uint32_t user = 0; user < room_user_count(target); user++)
        if (aftermath_is_removed(target, user) &&
            is_own(series->target, room_membership(target, user)))
            return true;
    return false;
}

/* Those who made the offers, and for a group those who banned. So few do the same work at once. */
static bool is_responsible(const struct series *series, const struct offer *last)
{
    VEC_EACH (offer, series->offers)
        if (is_own(series->source, (*offer)->node))
            return true;
    return last->kind == OFFER_GROUP && has_banned_since(series, last);
}

static void choose_recipients(const struct series *series, const struct offer *last,
                              const struct offer *sound, struct plan *plan)
{
    const struct room *source = store_room(series->source);
    user_id_list outsiders = {0};
    offering_add_outsiders(series->source, series->target, &outsiders);
    VEC_EACH (user, outsiders) {
        bool is_meant = true;
        if (last->kind == OFFER_INVITATION)
            is_meant = ID_EQUAL(user, &last->to);
        else if (last->kind == OFFER_MOVE)
            is_meant =
                offers_reach(store_offers(series->source), last, room_find_user(source, user));
        else if (sound)
            is_meant = !room_knows_act(source, sound->node,
                                       room_membership(source, room_find_user(source, user)));
        if (is_meant)
            VEC_PUSH(plan->recipients, *user);
    }
    VEC_FREE(outsiders);
}

static bool is_spent(const struct series *series, const struct offer *offer)
{
    const struct room *target = store_room(series->target);
    const uint32_t user = room_find_user(target, &offer->to);
    if (offer->kind != OFFER_INVITATION || room_membership(target, user) == NONE)
        return false;
    if (room_rank(target, user) == RANK_OWNER)
        return room_nick(target, user) != NONE;
    for (uint32_t act = 0; act < room_revision(target); act++) {
        const uint32_t node = room_act_node(target, act);
        if (room_kind(target, node) == KIND_JOIN && !room_is_void(target, node) &&
            room_invitation_of(target, node) != NONE &&
            room_subject(target, room_invitation_of(target, node)) == key_of(series, offer))
            return true;
    }
    return false;
}

static void plan_writing(const struct series *series, const struct offer *last,
                         const struct offer *sound, struct plan *plan)
{
    /* A moderator has withdrawn it, or it has done its work. */
    if (!sound && (room_is_revoked(store_room(series->target), key_of(series, last)) ||
                   is_spent(series, last)))
        return;
    const bool tops_up = sound && sound->kind == OFFER_GROUP && sound->is_sealed;
    if (sound && !tops_up)
        return;
    plan->is_sealed =
        tops_up || last->kind != OFFER_GROUP || offering_must_seal(series->source, series->target);
    if (plan->is_sealed)
        choose_recipients(series, last, sound, plan);
    plan->writes = plan->recipients.count > 0 || (!sound && last->kind == OFFER_GROUP);
    if (tops_up)
        buffer_add_text(&plan->link, sound->link);
}

static void plan_series(const struct series *series, plan_list *plans)
{
    const struct offer *last = series->offers.at[series->offers.count - 1], *sound = NULL;
    if (!is_responsible(series, last))
        return;
    /* Until the target has caught up, it cannot say what became of a link. */
    VEC_EACH (offer, series->offers)
        if (key_of(series, *offer) == NONE && is_own(series->source, (*offer)->node))
            return;

    struct plan plan = {
        .source = series->source, .target = series->target, .kind = last->kind, .to = last->to};
    VEC_EACH (offer, series->offers) {
        if (is_sound(series, *offer) && !is_spent(series, *offer))
            sound = *offer;
        else if (is_open(series, *offer) &&
                 !user_id_list_has(&plan.revocations, &(*offer)->link_key))
            VEC_PUSH(plan.revocations, (*offer)->link_key);
    }
    plan_writing(series, last, sound, &plan);
    VEC_PUSH(*plans, plan);
}

static bool is_same_series(const struct offer *a, const struct offer *b)
{
    return a->kind == b->kind && ID_EQUAL(&a->room, &b->room) && ID_EQUAL(&a->to, &b->to);
}

/* Else any member could have a moderator's client hand a room to a whole group. */
static bool is_by_moderator(const struct series *series, const struct offer *offer)
{
    const struct room *target = store_room(series->target);
    if (offer->kind != OFFER_GROUP)
        return is_own(series->source, offer->node);
    return room_rank(target, room_find_user(target, author_of(series->source, offer->node))) >=
           RANK_MODERATOR;
}

static bool is_in(const struct store *store, enum rank least)
{
    return store && !notes_is_closed(store) && membership_rank(store, store_self(store)) >= least;
}

static void plan_room(struct store *source, plan_list *plans)
{
    offer_list rest = {0};
    offers_add_standing(store_offers(source), &rest);
    while (rest.count > 0) {
        const struct offer *first = rest.at[0];
        struct series series = {.source = source,
                                .target = replica_find(replica_of(source), &first->room)};
        const bool may_tend = first->kind != OFFER_PRIVATE && is_in(series.target, RANK_MODERATOR);
        uint32_t kept = 0;
        VEC_EACH (offer, rest) {
            if (!is_same_series(first, *offer))
                rest.at[kept++] = *offer;
            else if (may_tend && is_by_moderator(&series, *offer))
                VEC_PUSH(series.offers, *offer);
        }
        rest.count = kept;
        if (series.offers.count > 0)
            plan_series(&series, plans);
        VEC_FREE(series.offers);
    }
    VEC_FREE(rest);
}

/* The new offer comes first: a revoked link with no offer after it would read as a withdrawal. */
static bool carry_out(const struct plan *plan, store_list *touched, struct error *error)
{
    const struct offer_terms terms = {plan->kind, plan->kind == OFFER_INVITATION ? &plan->to : NULL,
                                      plan->is_sealed ? &plan->recipients : NULL, plan->link.bytes};
    if (plan->writes || plan->revocations.count > 0)
        VEC_PUSH(*touched, plan->target);
    if (plan->writes)
        VEC_PUSH(*touched, plan->source);
    if (plan->writes && !offering_write(plan->source, plan->target, &terms, error))
        return false;
    VEC_EACH (key, plan->revocations)
        if (!action_revoke(plan->target, key, error))
            return false;
    return true;
}

static bool mark_if_moved(struct store *source, struct error *error)
{
    offer_list offers = {0};
    struct store *successor = NULL;
    offers_add_standing(store_offers(source), &offers);
    VEC_EACH (offer, offers) {
        struct store *offered = replica_find(replica_of(source), &(*offer)->room);
        if ((*offer)->kind == OFFER_MOVE && is_in(offered, RANK_MEMBER))
            successor = offered;
    }
    VEC_FREE(offers);
    if (!successor || store_note(source, MOVED_NOTE))
        return true;
    const json_t *alert = store_note(source, ALERT_NOTE);
    if (alert && !store_set_note(successor, ALERT_NOTE, json_deep_copy(alert), error))
        return false;
    json_t *title = json_sprintf("%s (old)", names_room(store_names(source)));
    return store_set_note(source, "title", title, error) &&
           store_set_note(source, MOVED_NOTE, json_string(room_id_text(store_id(successor)).text),
                          error);
}

bool offer_upkeep_run(struct replica *replica, store_list *touched, struct error *error)
{
    store_list stores = {0};
    plan_list plans = {0};
    replica_add_open(replica, &stores);
    bool ok = private_rooms_tend(&stores, touched, error);
    VEC_EACH (store, stores) {
        if (!is_in(*store, RANK_MEMBER))
            continue;
        ok = mark_if_moved(*store, error) && ok;
        plan_room(*store, &plans);
    }
    VEC_EACH (plan, plans) {
        ok = carry_out(plan, touched, error) && ok;
        VEC_FREE(plan->recipients);
        VEC_FREE(plan->revocations);
        buffer_wipe(&plan->link);
    }
    VEC_FREE(plans);
    VEC_FREE(stores);
    return ok;
}

uint64_t offer_upkeep_stamp(struct replica *replica)
{
    store_list stores = {0};
    uint64_t stamp = 0;
    replica_add_open(replica, &stores);
    VEC_EACH (each, stores) {
        const struct store *store = *each;
        stamp += store_generation(store) + room_version(store_room(store)) +
                 room_offer_nodes(store_room(store))->count;
        if (notes_is_closed(store))
            stamp += graph_size(store_graph(store));
    }
    if (stores.count > 0)
        stamp += store_context(stores.at[0])->notes_changes;
    VEC_FREE(stores);
    return stamp;
}
