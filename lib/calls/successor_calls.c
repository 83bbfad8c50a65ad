#include "lib/calls/successor_calls.h"

#include "data/member/author.h"
#include "data/member/membership.h"
#include "data/offers/ban_reach.h"
#include "data/person/new_key.h"
#include "lib/calls/bans.h"
#include "src/base/text.h"

bool successor_calls_prefer(struct meg *meg, const char *name, struct user_id *user)
{
    struct claims claims = successors_of(meg->replica, user);
    const struct id_text id = user_id_text(user);
    const bool is_by_name = claims.keys.count > 0 && !text_starts_with(id.text, name) &&
                            !text_starts_with(id.text + 1, name);
    const bool ok =
        !is_by_name || claims.keys.count == 1 ||
        FAIL_AS(ERROR_AMBIGUOUS, &meg->problem,
                "%.80s has announced more than one new key. Name one, such as %s or %s", name,
                user_id_text(&claims.keys.at[0]).text, user_id_text(&claims.keys.at[1]).text);
    if (ok && is_by_name)
        *user = claims.keys.at[0];
    VEC_FREE(claims.keys);
    return ok;
}

bool successor_calls_check(struct meg *meg, const struct user_id *user)
{
    struct claims own = successors_of(meg->replica, user),
                  around = successors_around(meg->replica, user);
    const bool is_replaced = own.keys.count > 0,
               is_doubtful = around.keys.count > 0 &&
                             !people_is_checked(replica_options(meg->replica)->people, user) &&
                             !successors_find_acceptance(meg->replica, &around.old, user);
    VEC_FREE(own.keys);
    VEC_FREE(around.keys);
    if (ID_EQUAL(user, &meg->user->id))
        return true;
    if (is_replaced)
        return FAIL_AS(ERROR_FORBIDDEN, &meg->problem, KEY_IS_REPLACED);
    return !is_doubtful || FAIL_AS(ERROR_FORBIDDEN, &meg->problem,
                                   "that is someone's new key, which nobody has vouched for. "
                                   "Compare the safety number first: verify %.12s",
                                   user_id_text(user).text);
}

bool successor_calls_check_dispute(struct meg *meg, const struct user_id *user)
{
    struct claims around = successors_around(meg->replica, user);
    const bool ok = successors_check(meg->replica, &around, user, &meg->problem);
    VEC_FREE(around.keys);
    return ok;
}

static bool admit_in(struct meg *meg, struct store *store, const struct claims *claims,
                     const struct user_id *successor)
{
    if (!store_begin(store, &meg->problem))
        return false;
    const bool is_written =
        new_key_admit(store, claims, successor, &meg->problem) && bans_withdraw_hosts(meg, store);
    if (!store_end(store, is_written, &meg->problem))
        return false;
    client_wrote(meg, store);
    client_remark(meg, "in %s the old key is removed, and the new one admitted",
                  store_title(store));
    return true;
}

/* Where the old key has only a way in, that is closed. */
static void close_other_ways(struct meg *meg, struct store *here, const struct user_id *old)
{
    struct ban_reach reach = ban_reach_survey(here, old);
    VEC_EACH (foothold, reach.footholds)
        if (foothold->is_in_reach && !foothold->is_member &&
            !bans_remove(meg, foothold->store, old, 0))
            client_remark(meg, "the old key is not kept out of %s: %s",
                          store_title(foothold->store), meg->problem.message);
    ban_reach_free(&reach);
}

static void admit_elsewhere(struct meg *meg, struct store *here, const struct claims *claims,
                            const struct user_id *successor, bool may)
{
    store_list stores = {0};
    replica_add_open(meg->replica, &stores);
    VEC_EACH (store, stores) {
        if (*store == here || store_partner(*store) != NONE || store_successor(*store) ||
            !membership_is_in(*store, RANK_MEMBER) ||
            !new_key_is_pending(*store, claims, successor))
            continue;
        if (!may)
            client_remark(meg,
                          "the old key still reads %s: --everywhere replaces it wherever you may",
                          store_title(*store));
        else if (!admit_in(meg, *store, claims, successor))
            client_remark(meg, "the old key still reads %s: %s", store_title(*store),
                          meg->problem.message);
    }
    VEC_FREE(stores);
}

bool successor_calls_admit(struct meg *meg, struct store *here, const struct claims *claims,
                           const struct user_id *successor, bool is_everywhere)
{
    const char *fetch_problem = client_fetch_problem(meg, here);
    const bool is_done =
        !new_key_is_pending(here, claims, successor) &&
        room_may_read(store_room(here), room_find_user(store_room(here), successor));
    if (!successors_check(meg->replica, claims, successor, &meg->problem) ||
        (!is_done && !admit_in(meg, here, claims, successor)))
        return false;
    admit_elsewhere(meg, here, claims, successor, is_everywhere);
    if (is_everywhere)
        close_other_ways(meg, here, &claims->old);
    if (!people_is_checked(replica_options(meg->replica)->people, successor))
        client_remark(
            meg, "you have not checked that key, and a thief could have announced it: verify %.12s",
            user_id_text(successor).text);
    client_warn_if_unfetched(meg, fetch_problem);
    return client_tend_offers(meg, &meg->problem);
}
