#include "data/member/successors.h"

#include "data/member/membership.h"

struct claims successors_of(const struct replica *replica, const struct user_id *old)
{
    struct claims claims = {.old = *old};
    store_list stores = {0};
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores) {
        const uint32_t user = room_find_user(store_room(*store), old);
        VEC_EACH (announcement, *succession_all(store_succession(*store)))
            if (announcement->old == user &&
                !user_id_list_has(&claims.keys, &announcement->successor))
                VEC_PUSH(claims.keys, announcement->successor);
        claims.is_disputed |= succession_is_flooded(store_succession(*store), user);
    }
    claims.is_disputed |= claims.keys.count > 1;
    VEC_FREE(stores);
    return claims;
}

/* A thief can have a key of their own announce their successor too, so a disputed old key counts
 * before any other. */
struct claims successors_around(const struct replica *replica, const struct user_id *successor)
{
    struct claims claims = {0};
    store_list stores = {0};
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores) {
        VEC_EACH (announcement, *succession_all(store_succession(*store))) {
            const struct user_id *old = room_user_id(store_room(*store), announcement->old);
            if (claims.is_disputed || !ID_EQUAL(&announcement->successor, successor) ||
                ID_EQUAL(old, &claims.old))
                continue;
            const bool is_second = claims.keys.count > 0;
            VEC_FREE(claims.keys);
            claims = successors_of(replica, old);
            claims.is_disputed |= is_second;
        }
    }
    VEC_FREE(stores);
    return claims;
}

static bool is_checked(const struct replica *replica, const struct user_id *user)
{
    return ID_EQUAL(user, &replica_options(replica)->user->id) ||
           people_is_checked(replica_options(replica)->people, user);
}

bool successors_check(const struct replica *replica, const struct claims *claims,
                      const struct user_id *successor, struct error *error)
{
    return !claims->is_disputed || is_checked(replica, successor) ||
           FAIL_AS(ERROR_FORBIDDEN, error,
                   "more than one new key is claimed for that person, and this one may be a "
                   "thief's. Compare the safety "
                   "number with them, in person or by phone: verify %.12s",
                   user_id_text(successor).text);
}

bool successors_has_lost(const struct replica *replica, const struct user_id *successor)
{
    struct claims claims = successors_around(replica, successor);
    bool has_rival = false;
    VEC_EACH (key, claims.keys)
        has_rival |= is_checked(replica, key);
    VEC_FREE(claims.keys);
    return has_rival && !is_checked(replica, successor);
}

static bool was_admitted(const struct room *room, uint32_t old, uint32_t successor)
{
    return room_is_banned(room, old) &&
           room_knows_act(room, room_membership(room, successor), room_membership(room, old));
}

static struct store *acceptance_in(struct store *store, const struct user_id *old,
                                   const struct user_id *successor)
{
    const struct room *room = store_room(store);
    const uint32_t was = room_find_user(room, old), is = room_find_user(room, successor);
    struct store *moved =
        store_successor(store) ? replica_find(replica_of(store), store_successor(store)) : NULL;
    if (store_partner(store) != NONE || !succession_of(store_succession(store), was))
        return NULL;
    if (moved)
        return membership_is_in(moved, RANK_MEMBER) &&
                       ID_EQUAL(room_user_id(store_room(moved),
                                             graph_node(store_graph(moved), 0)->author),
                                successor)
                   ? moved
                   : NULL;
    return membership_is_in(store, RANK_MEMBER) && room_rank(room, is) > RANK_NONE &&
                   room_rank(room, was) < RANK_OWNER &&
                   (was_admitted(room, was, is) || is_checked(replica_of(store), successor))
               ? store
               : NULL;
}

struct store *successors_find_acceptance(const struct replica *replica, const struct user_id *old,
                                         const struct user_id *successor)
{
    store_list stores = {0};
    struct store *found = NULL;
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores)
        found = found ? found : acceptance_in(*store, old, successor);
    VEC_FREE(stores);
    return found && !successors_has_lost(replica, successor) ? found : NULL;
}
