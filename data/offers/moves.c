#include "data/offers/moves.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/member/successors.h"
#include "data/offers/offering.h"
#include "src/base/json.h"

/* So that a stream of joins gets no stream of answers. */
enum { MAX_TELLINGS = 32 };
enum { MAX_CHAIN = 100 };

#define PREDECESSOR_NOTE "moved_from"

struct store *moves_successor(const struct store *source)
{
    return store_successor(source) ? replica_find(replica_of(source), store_successor(source))
                                   : NULL;
}

struct store *moves_predecessor(const struct store *successor)
{
    struct room_id id;
    return room_id_parse(json_span(store_note(successor, PREDECESSOR_NOTE)), &id)
               ? replica_find(replica_of(successor), &id)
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

bool moves_is_outlived(const struct store *source)
{
    store_list stores = {0};
    bool is_outlived = false;
    replica_add_open(replica_of(source), &stores);
    VEC_EACH (store, stores)
        is_outlived =
            is_outlived || (membership_is_in(*store, RANK_MEMBER) && follows(*store, source));
    VEC_FREE(stores);
    return is_outlived;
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

/* Its maker claims to be someone's new key, and the user has checked another. */
static bool is_a_thiefs(const struct store *source, const struct store *successor)
{
    return succession_all(store_succession(source))->count > 0 && store_partner(source) == NONE &&
           graph_size(store_graph(successor)) > 0 &&
           successors_has_lost(
               replica_of(source),
               room_user_id(store_room(successor), graph_node(store_graph(successor), 0)->author));
}

static struct store *choose_successor(struct store *source)
{
    store_list joined = {0};
    struct store *chosen = moves_successor(source);
    if (!membership_is_in(chosen, RANK_MEMBER) || is_a_thiefs(source, chosen))
        chosen = NULL;
    moves_add_successors(source, &joined);
    if (joined.count == 0 && !store_successor(source))
        add_joined(source, OFFER_MOVED, &joined);
    VEC_EACH (room, joined)
        if (!is_a_thiefs(source, *room) &&
            (!chosen || membership_joined_at(*room) > membership_joined_at(chosen)))
            chosen = *room;
    VEC_FREE(joined);
    return chosen;
}

static bool note_predecessor(const struct store *source, struct store *successor,
                             struct error *error)
{
    return moves_predecessor(successor) ||
           notes_keep(successor, PREDECESSOR_NOTE, json_string(room_id_text(store_id(source)).text),
                      error);
}

bool moves_mark(struct store *source, struct store *successor, struct error *error)
{
    const json_t *alert = store_note(source, ALERT_NOTE);
    if ((alert && !store_set_note(successor, ALERT_NOTE, json_deep_copy(alert), error)) ||
        !note_predecessor(source, successor, error) || !store_begin(source, error))
        return false;
    const bool ok = (store_successor(source) ||
                     store_set_note(source, "title",
                                    json_sprintf("%s" OLD_SUFFIX, store_title(source)), error)) &&
                    store_set_note(source, MOVED_NOTE,
                                   json_string(room_id_text(store_id(successor)).text), error);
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
    if (!successor && moves_successor(source) && is_a_thiefs(source, moves_successor(source))) {
        VEC_PUSH(*touched, source);
        return store_set_note(source, "title", NULL, error) &&
               store_set_note(source, MOVED_NOTE, NULL, error);
    }
    if (!successor)
        return true;
    if (successor != moves_successor(source) && !moves_mark(source, successor, error))
        return false;
    return note_predecessor(source, successor, error) &&
           tell_latecomers(source, successor, touched, error);
}
