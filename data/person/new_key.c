#include "data/person/new_key.h"

#include "data/member/actions.h"
#include "data/member/arranging.h"
#include "data/member/author.h"
#include "data/member/key_sharing.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/moves.h"
#include "data/offers/offering.h"
#include "data/offers/private_rooms.h"
#include "data/person/own_room.h"

#include <sys/param.h>

/* Set from the announcement until this device has proposed the move. */
#define OWES_MOVE_NOTE "owes_move"

static bool has_announced(struct store *store, const struct user_id *successor)
{
    VEC_EACH (announcement, *succession_all(store_succession(store)))
        if (announcement->old == store_self(store) && ID_EQUAL(&announcement->successor, successor))
            return true;
    return false;
}

/* It descends from all that the user has seen, since whatever it does not is marked. */
static bool write_announcement(struct store *store, const struct signer *successor,
                               struct error *error)
{
    const struct replica_options *options = store_options(store);
    if (!author_may(store, KIND_SUCCESSION, error) || !author_carry(store, error) ||
        !author_narrow(store, options->policy.max_parents, error))
        return false;
    json_t *content = json_pack(
        "{ss so}", "key", user_id_text(&successor->id).text, "proof",
        proof_make(successor, SUCCESSION_PURPOSE, store_id(store), options->user->id.bytes));
    return author_write(store, KIND_SUCCESSION, content, NONE, error) != NONE;
}

/* Unlike a join, an appointment outlasts a thief's ban of someone else. */
static bool appoint(struct store *store, const struct user_id *user, struct error *error)
{
    return action_change_rank(store, KIND_PROMOTE, user, error) &&
           key_sharing_prepare(store, error);
}

bool new_key_announce(struct store *store, const struct signer *successor, struct error *error)
{
    if (!store_begin(store, error))
        return false;
    const bool moves = room_rank(store_room(store), store_self(store)) == RANK_OWNER &&
                       store_partner(store) == NONE && !store_successor(store) &&
                       !notes_is_closed(store);
    const bool ok = has_announced(store, &successor->id) ||
                    (write_announcement(store, successor, error) &&
                     (!moves || (appoint(store, &successor->id, error) &&
                                 store_set_note(store, OWES_MOVE_NOTE, json_true(), error))));
    return store_end(store, ok, error);
}

static enum rank rank_of(const struct store *store, const struct user_id *user)
{
    return room_rank(store_room(store), room_find_user(store_room(store), user));
}

/* Adds the old key and the successor's rivals, as far as they are members or are invited. */
static void add_displaced(const struct store *store, const struct claims *claims,
                          const struct user_id *successor, user_id_list *keys)
{
    const struct room *room = store_room(store);
    if (rank_of(store, &claims->old) > RANK_NONE)
        VEC_PUSH(*keys, claims->old);
    VEC_EACH (key, claims->keys)
        if (!ID_EQUAL(key, successor) && room_may_read(room, room_find_user(room, key)))
            VEC_PUSH(*keys, *key);
}

bool new_key_is_pending(const struct store *store, const struct claims *claims,
                        const struct user_id *successor)
{
    user_id_list keys = {0};
    add_displaced(store, claims, successor, &keys);
    const bool has_any = keys.count > 0;
    VEC_FREE(keys);
    return has_any;
}

static bool write_admission(struct store *store, const user_id_list *displaced,
                            const struct user_id *old, const struct user_id *successor,
                            struct error *error)
{
    const struct room *room = store_room(store);
    enum rank rank = RANK_MEMBER;
    VEC_EACH (key, *displaced)
        rank = MAX(rank, rank_of(store, key));
    if (rank == RANK_OWNER)
        return FAIL_AS(
            ERROR_FORBIDDEN, error,
            "an owner stays an owner, so the room has to move: accept the new key's move");
    if (!author_may(store, rank == RANK_MODERATOR ? KIND_PROMOTE : KIND_BAN, error))
        return rank == RANK_MODERATOR &&
               FAIL_AS(ERROR_FORBIDDEN, error, "only an owner can replace a moderator's key");
    /* A key that has left could still write on old parents. */
    const uint32_t was = room_find_user(room, old);
    bool ok = room_rank(room, was) > RANK_NONE || room_is_banned(room, was) ||
              action_change_rank(store, KIND_BAN, old, error);
    VEC_EACH (key, *displaced)
        ok = ok && action_change_rank(store, KIND_BAN, key, error);
    if (!ok || rank_of(store, successor) >= rank)
        return ok && key_sharing_prepare(store, error);
    return rank == RANK_MODERATOR ? appoint(store, successor, error)
                                  : action_admit(store, successor, error);
}

bool new_key_admit(struct store *store, const struct claims *claims,
                   const struct user_id *successor, struct error *error)
{
    user_id_list displaced = {0};
    if (!successors_check(replica_of(store), claims, successor, error) ||
        !store_begin(store, error))
        return false;
    add_displaced(store, claims, successor, &displaced);
    const bool ok = write_admission(store, &displaced, &claims->old, successor, error);
    VEC_FREE(displaced);
    return store_end(store, ok, error);
}

static struct store *propose_move(struct store *store, struct error *error)
{
    const struct room *room = store_room(store);
    struct claims claims = successors_of(replica_of(store), &store_former_key(store)->id);
    user_id_list owners = {0}, without = {0};
    add_displaced(store, &claims, &store_options(store)->user->id, &without);
    for (uint32_t user = 0; user < room_user_count(room); user++)
        if (room_rank(room, user) == RANK_OWNER &&
            !user_id_list_has(&without, room_user_id(room, user)) &&
            !succession_of(store_succession(store), user))
            VEC_PUSH(owners, *room_user_id(room, user));
    struct store *successor = offering_move(store, &owners, &without, error);
    VEC_FREE(claims.keys);
    VEC_FREE(owners);
    VEC_FREE(without);
    return successor;
}

static bool move_if_owed(struct store *store, store_list *touched, struct error *error)
{
    if (!store_note(store, OWES_MOVE_NOTE) || !store_former_key(store) ||
        !membership_is_in(store, RANK_MEMBER))
        return true;
    if (!store_begin(store, error))
        return false;
    struct store *successor = NULL;
    const bool ok = !store_note(store, OWES_MOVE_NOTE) ||
                    (action_return(store, error) && (successor = propose_move(store, error)) &&
                     store_set_note(store, OWES_MOVE_NOTE, NULL, error));
    if (!store_end(store, ok, error))
        return false;
    if (!successor)
        return true;
    VEC_PUSH(*touched, store);
    VEC_PUSH(*touched, successor);
    return moves_tend(store, touched, error);
}

static bool has_messages(const struct store *store)
{
    for (uint32_t node = 0; node < graph_size(store_graph(store)); node++)
        if (room_kind(store_room(store), node) == KIND_MESSAGE)
            return true;
    return false;
}

/* The old one is put away, and its last screen lies above the new one's first. */
static bool go_on_in(struct store *old, struct store *heir, store_list *touched,
                     struct error *error)
{
    VEC_PUSH(*touched, heir);
    return arranging_copy_terms(old, heir, error) && moves_mark(old, heir, error) &&
           store_set_note(old, "closed", json_true(), error);
}

static bool go_on_with(struct store *old, struct store *shared, const struct user_id *other,
                       store_list *touched, struct error *error)
{
    const struct store *present = moves_successor(old);
    if (present && ID_EQUAL(room_user_id(store_room(present), store_partner(present)), other))
        return true;
    if (!present && (notes_is_closed(old) || !has_messages(old)))
        return notes_is_closed(old) || store_set_note(old, "closed", json_true(), error);
    struct store *heir = private_rooms_start(shared, other, error);
    VEC_PUSH(*touched, shared);
    return heir && go_on_in(old, heir, touched, error);
}

/* Of two keys that have each been let in somewhere, it follows neither until one is checked. */
static bool follow_partner(struct store *old, store_list *touched, struct error *error)
{
    struct replica *replica = replica_of(old);
    struct claims claims =
        successors_of(replica, room_user_id(store_room(old), store_partner(old)));
    struct store *shared = NULL;
    struct user_id successor;
    uint32_t count = 0;
    VEC_EACH (key, claims.keys) {
        struct store *acceptance = successors_find_acceptance(replica, &claims.old, key);
        if (!acceptance || ID_EQUAL(key, &replica_options(replica)->user->id))
            continue;
        shared = acceptance;
        successor = *key;
        count++;
    }
    VEC_FREE(claims.keys);
    return count != 1 || go_on_with(old, shared, &successor, touched, error);
}

static bool follow_own_key(struct store *old, const store_list *stores, store_list *touched,
                           struct error *error)
{
    const struct user_id other = *room_user_id(store_room(old), store_partner(old));
    if (store_successor(old) || notes_is_closed(old))
        return true;
    if (ID_EQUAL(&other, &store_former_key(old)->id)) {
        struct store *own = own_room_make(replica_of(old), error);
        return own && store_set_note(own, "closed", NULL, error) &&
               go_on_in(old, own, touched, error);
    }
    VEC_EACH (store, *stores)
        if (store_partner(*store) == NONE && !store_successor(*store) &&
            membership_is_in(*store, RANK_MEMBER) && offering_has_come(*store, &other))
            return go_on_with(old, *store, &other, touched, error);
    return true;
}

static bool has_announced_anywhere(const store_list *announcing, const struct store *pair)
{
    const struct user_id *partner = room_user_id(store_room(pair), store_partner(pair));
    VEC_EACH (store, *announcing)
        if (succession_of(store_succession(*store), room_find_user(store_room(*store), partner)))
            return true;
    return false;
}

static bool shut_out_impostor(struct store *pair, const store_list *announcing, struct error *error)
{
    const struct user_id *partner = room_user_id(store_room(pair), store_partner(pair));
    bool is_successor = false;
    VEC_EACH (store, *announcing)
        VEC_EACH (announcement, *succession_all(store_succession(*store)))
            is_successor |= ID_EQUAL(&announcement->successor, partner);
    const bool has_lost = is_successor && successors_has_lost(replica_of(pair), partner);
    return notes_keep(pair, IMPOSTOR_NOTE, has_lost ? json_true() : NULL, error) &&
           (!has_lost || notes_keep(pair, "closed", json_true(), error));
}

bool new_key_tend(struct replica *replica, struct upkeep_round *round, struct error *error)
{
    store_list stores = {0}, announcing = {0};
    bool ok = true;
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores)
        if (succession_all(store_succession(*store))->count > 0)
            VEC_PUSH(announcing, *store);
    VEC_EACH (store, stores) {
        if (store_partner(*store) == NONE)
            ok = move_if_owed(*store, &round->touched, error) && ok;
        else if (store_former_key(*store) && store_self(*store) == NONE)
            ok = follow_own_key(*store, &stores, &round->touched, error) && ok;
        else if (!store_is_own(*store) && has_announced_anywhere(&announcing, *store))
            ok = follow_partner(*store, &round->touched, error) && ok;
        else if (announcing.count > 0)
            ok = shut_out_impostor(*store, &announcing, error) && ok;
    }
    VEC_FREE(stores);
    VEC_FREE(announcing);
    return ok;
}
