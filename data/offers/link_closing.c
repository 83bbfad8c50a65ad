#include "data/offers/link_closing.h"

#include "data/member/actions.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "src/room/link_terms.h"

#include <stdlib.h>

enum { LONGEST_WAIT_MS = 3600000, PATIENCE_MS = 24 * 3600000, RETRY_MS = 60000 };

static bool is_open(const struct store *store, const struct link_terms *terms)
{
    return room_open_invitation(store_room(store), terms->key) != NONE;
}

bool link_closing_is_awaited(const struct store *store)
{
    bool has_any = false;
    VEC_EACH (terms, *link_terms_all(store_room(store)))
        has_any = has_any || is_open(store, terms);
    return has_any && !notes_is_closed(store) && membership_is_in(store, RANK_MODERATOR);
}

/* Whether it ceased to hold less than a day ago. */
static bool has_just_lapsed(const struct store *store, const struct link_terms *terms, int64_t now)
{
    index_list joins = {0};
    link_terms_add_joins(store_room(store), terms->key, &joins);
    const int64_t since =
        joins.count > 0 ? graph_node(store_graph(store), joins.at[0])->ts : terms->expires;
    VEC_FREE(joins);
    return llabs(now - since) < PATIENCE_MS;
}

static bool close_links(struct store *store, struct upkeep_round *round, struct error *error)
{
    const struct clock *clock = store_options(store)->clock;
    const int64_t now = clock->wall(clock);
    user_id_list due = {0};
    bool can_wait = true;
    VEC_EACH (terms, *link_terms_all(store_room(store))) {
        const int64_t left = MIN(terms->expires - now, LONGEST_WAIT_MS);
        if (!is_open(store, terms))
            continue;
        if (link_terms_state(store_room(store), terms->key, NONE, now) != LINK_HOLDS) {
            VEC_PUSH(due, *room_user_id(store_room(store), terms->key));
            can_wait = can_wait && has_just_lapsed(store, terms, now);
        } else if (terms->expires > 0) {
            upkeep_round_come_back_in(round, left);
        }
    }
    if (due.count == 0)
        return true;
    const bool is_fresh = round->is_fresh(round->context, store);
    if (is_fresh && can_wait && round->misses_peer && round->misses_peer(round->context, store)) {
        upkeep_round_come_back_in(round, RETRY_MS);
        VEC_FREE(due);
        return true;
    }
    bool ok = true;
    VEC_EACH (key, due)
        ok = ok && (!is_fresh || action_revoke(store, key, error));
    VEC_PUSH(*(is_fresh ? &round->touched : &round->stale), store);
    VEC_FREE(due);
    return ok;
}

bool link_closing_run(const store_list *stores, struct upkeep_round *round, struct error *error)
{
    bool ok = true;
    VEC_EACH (store, *stores)
        if (link_closing_is_awaited(*store))
            ok = close_links(*store, round, error) && ok;
    return ok;
}
