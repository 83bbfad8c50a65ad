#include "data/offers/moves.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/offering.h"
#include "src/base/json.h"

/* So that a stream of joins gets no stream of answers. */
enum { MAX_TELLINGS = 32 };
enum { MAX_CHAIN = 100 };

struct store *moves_successor(const struct store *source)
{
    return store_successor(source) ? replica_find(replica_of(source), store_successor(source))
                                   : NULL;
}

/* A root names its predecessor by hash, so there is no circle but in notes that were tampered with.
 */
struct store *moves_latest(const struct store *source)
{
    struct store *latest = moves_successor(source);
    for (uint32_t moves = 1; latest && moves_successor(latest) && moves < MAX_CHAIN; moves++)
        latest = moves_successor(latest);
    return latest;
}

static bool follows(struct store *successor, const struct store *source)
{
    json_t *root = store_read_content(successor, 0);
    const bool is_named = json_text_is(root, "predecessor", room_id_text(store_id(source)).text);
    json_decref(root);
    return is_named;
}

static void add_joined(struct store *source, enum offer_kind kind, store_list *successors)
{
    VEC_EACH (offer, *offers_standing(store_offers(source))) {
        struct store *room =
            (*offer)->kind == kind ? replica_find(replica_of(source), &(*offer)->room) : NULL;
        if (membership_is_in(room, RANK_MEMBER) && (kind == OFFER_MOVE || follows(room, source)))
            VEC_PUSH(*successors, room);
    }
}

void moves_add_successors(struct store *source, store_list *successors)
{
    add_joined(source, OFFER_MOVE, successors);
}

bool moves_heeds_offers(const struct store *store)
{
    return membership_is_in(store, RANK_MEMBER) ||
           (store_successor(store) && !notes_is_closed(store));
}

struct store *moves_find_left_behind(const struct replica *replica, const struct user_id *member)
{
    store_list stores = {0};
    struct store *found = NULL;
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores)
        if (store_successor(*store) &&
            offers_is_left_behind(store_offers(*store),
                                  room_find_user(store_room(*store), member)) &&
            !(moves_successor(*store) && offering_has_come(moves_successor(*store), member)))
            found = *store;
    VEC_FREE(stores);
    return found;
}

static struct store *choose_successor(struct store *source)
{
    store_list joined = {0};
    struct store *chosen = moves_successor(source);
    if (!membership_is_in(chosen, RANK_MEMBER))
        chosen = NULL;
    moves_add_successors(source, &joined);
    if (joined.count == 0 && !store_successor(source))
        add_joined(source, OFFER_MOVED, &joined);
    VEC_EACH (room, joined)
        if (!chosen || membership_joined_at(*room) > membership_joined_at(chosen))
            chosen = *room;
    VEC_FREE(joined);
    return chosen;
}

static bool mark_as_moved(struct store *source, struct store *successor, struct error *error)
{
    const json_t *alert = store_note(source, ALERT_NOTE);
    if ((alert && !store_set_note(successor, ALERT_NOTE, json_deep_copy(alert), error)) ||
        !store_begin(source, error))
        return false;
    const bool ok =
        (store_successor(source) ||
         store_set_note(source, "title",
                        json_sprintf("%s" OLD_SUFFIX, names_room(store_names(source))), error)) &&
        store_set_note(source, MOVED_NOTE, json_string(room_id_text(store_id(successor)).text),
                       error);
    return store_end(source, ok, error);
}

void moves_add_latecomers(struct store *source, index_list *users)
{
    const struct room *room = store_room(source);
    const struct offer *move = offers_followed_move(store_offers(source));
    const struct store *successor = moves_successor(source);
    for (uint32_t user = 0; move && successor && user < room_user_count(room); user++)
        if (room_rank(room, user) > RANK_NONE &&
            room_rank_at(room, user, move->node) == RANK_NONE &&
            room_membership(store_room(successor),
                            room_find_user(store_room(successor), room_user_id(room, user))) ==
                NONE)
            VEC_PUSH(*users, user);
}

/* Each word of the user's was for all who had joined by then. */
static void add_untold(struct store *source, user_id_list *untold)
{
    const struct room *room = store_room(source);
    index_list latecomers = {0};
    uint32_t tellings = 0, last = NONE;
    VEC_EACH (offer, *offers_standing(store_offers(source)))
        if ((*offer)->kind == OFFER_MOVED && (*offer)->author == store_self(source) &&
            ID_EQUAL(&(*offer)->room, store_successor(source))) {
            last = (*offer)->node;
            tellings++;
        }
    if (tellings < MAX_TELLINGS)
        moves_add_latecomers(source, &latecomers);
    VEC_EACH (user, latecomers)
        if (last == NONE || !room_knows_act(room, last, room_membership(room, *user)))
            VEC_PUSH(*untold, *room_user_id(room, *user));
    VEC_FREE(latecomers);
}

static bool tell_latecomers(struct store *source, struct store *successor, store_list *touched,
                            struct error *error)
{
    user_id_list untold = {0};
    if (membership_is_in(source, RANK_MEMBER) && membership_is_in(successor, RANK_MODERATOR))
        add_untold(source, &untold);
    if (untold.count == 0)
        return true;
    VEC_PUSH(*touched, source);
    const struct offer_terms terms = {.kind = OFFER_MOVED, .recipients = &untold};
    const bool ok = offering_write(source, successor, &terms, error);
    VEC_FREE(untold);
    return ok;
}

bool moves_tend(struct store *source, store_list *touched, struct error *error)
{
    struct store *successor = notes_is_closed(source) ? NULL : choose_successor(source);
    if (!successor)
        return true;
    if (successor != moves_successor(source) && !mark_as_moved(source, successor, error))
        return false;
    return tell_latecomers(source, successor, touched, error);
}
