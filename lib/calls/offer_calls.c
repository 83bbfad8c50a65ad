#include "lib/calls/offer_calls.h"

#include "data/member/actions.h"
#include "data/member/author.h"
#include "data/member/notes.h"
#include "data/offers/moves.h"
#include "data/offers/offering.h"
#include "data/offers/private_rooms.h"
#include "data/person/own_room.h"
#include "lib/calls/bans.h"
#include "lib/calls/successor_calls.h"
#include "lib/handle/door.h"
#include "lib/words/describe.h"

#include <stdlib.h>

/* Adds the links of the other moves that this key proposes as someone's successor. */
static void add_further_moves(struct meg *meg, const struct user_id *proposer,
                              const struct room_id *first, string_list *links)
{
    store_list stores = {0};
    offered_room_list rooms = {0};
    replica_add_open(meg->replica, &stores);
    VEC_EACH (store, stores)
        VEC_EACH (announcement, *succession_all(store_succession(*store)))
            if (ID_EQUAL(&announcement->successor, proposer) &&
                room_rank(store_room(*store), announcement->old) == RANK_OWNER)
                offered_add(*store, &rooms);
    VEC_EACH (room, rooms)
        if (room->offer->kind == OFFER_MOVE && !ID_EQUAL(&room->offer->room, first) &&
            offered_is_pending(room->source, room->offer) &&
            ID_EQUAL(room_user_id(store_room(room->source), room->offer->author), proposer))
            VEC_PUSH(*links, copy_string(offered_text(room)->link));
    VEC_FREE(rooms);
    VEC_FREE(stores);
}

bool offer_calls_find_links(struct meg *meg, const char *name, string_list *links,
                            struct error *error)
{
    struct offered_room offered;
    if (!resolve_offer(meg->replica, name, &offered, error))
        return false;
    const struct user_id proposer =
        *room_user_id(store_room(offered.source), offered.offer->author);
    const struct room_id room = offered.offer->room;
    if (offered.offer->kind == OFFER_MOVE &&
        succession_of(store_succession(offered.source), offered.offer->author))
        return FAIL_AS(
            ERROR_FORBIDDEN, error,
            "that move is proposed by a key that has been replaced, so it may be a thief's");
    struct claims claims = offered.offer->kind == OFFER_MOVE
                               ? successors_around(meg->replica, &proposer)
                               : (struct claims){0};
    const bool ok = successors_check(meg->replica, &claims, &proposer, error);
    if (ok)
        VEC_PUSH(*links, copy_string(offered_text(&offered)->link));
    if (ok && claims.keys.count > 0)
        add_further_moves(meg, &proposer, &room, links);
    VEC_FREE(claims.keys);
    return ok;
}

bool offer_calls_check_is_shared(struct store *store, struct error *error)
{
    return store_partner(store) == NONE ||
           FAIL(error, "a private room is for the two of you: /create NAME makes a room for more");
}

static bool check_may_offer_in(struct store *source, struct error *error)
{
    return offer_calls_check_is_shared(source, error) && author_may(source, KIND_OFFER, error);
}

/* After a theft, the name of the stolen key is still that of a friend. */
static bool check_is_trusted(struct meg *meg, const struct user_id *user, const char *way_round)
{
    const struct store *old = moves_find_left_behind(meg->replica, user);
    if (!successor_calls_check(meg, user))
        return false;
    return !old || FAIL_AS(ERROR_FORBIDDEN, &meg->problem,
                           "that key was left out of the move of %s. If you trust it, %s",
                           store_title(old), way_round);
}

static bool find_trusted(struct meg *meg, struct store *nearby, const char *name,
                         struct user_id *user)
{
    return resolve_person(meg->replica, nearby, name, user, &meg->problem) &&
           check_is_trusted(meg, user, "give its user a link");
}

static bool offer_to(struct meg *meg, struct store *shared, struct store *target,
                     const struct user_id *user)
{
    if (!offering_to_user(shared, target, user, &meg->problem))
        return false;
    client_wrote(meg, target);
    client_wrote(meg, shared);
    client_remark(meg, "offered to %s, through %s",
                  names_display(store_names(shared), room_find_user(store_room(shared), user)),
                  store_title(shared));
    return true;
}

static bool offer_new_room(struct meg *meg, struct store *room, struct store *group,
                           const user_id_list *owners)
{
    if (group && !offering_to_group(group, room, &meg->problem))
        return false;
    if (group) {
        client_wrote(meg, room);
        client_wrote(meg, group);
    }
    VEC_EACH (owner, *owners) {
        if (ID_EQUAL(owner, &meg->user->id))
            continue;
        struct store *shared =
            resolve_shared_room(meg->replica, group ? group : meg->nearby, room, owner);
        if (!shared)
            client_remark(meg, "you share no room with %.12s, so give them a link",
                          user_id_text(owner).text);
        else if (!offer_to(meg, shared, room, owner))
            return false;
    }
    return true;
}

enum meg_code meg_create(struct meg *meg, const char *name, const char *group,
                         const char *const *owners, struct meg_id *room)
{
    door_enter(meg);
    struct store *source = group ? resolve_room(meg->replica, group, &meg->problem) : NULL;
    char *nick = client_nick(meg);
    struct founding founding = {.name = name, .nick = nick};
    bool ok = !group || (source && check_may_offer_in(source, &meg->problem));
    if (ok && source && store_successor(source))
        ok = FAIL(
            &meg->problem,
            "that room has moved, and whoever was left out would get the offer: name the new one");
    for (; ok && owners && *owners; owners++) {
        struct user_id owner;
        ok = find_trusted(meg, source ? source : meg->nearby, *owners, &owner);
        if (ok && !user_id_list_has(&founding.owners, &owner))
            VEC_PUSH(founding.owners, owner);
    }
    struct store *store = ok ? action_found(meg->replica, &founding, &meg->problem) : NULL;
    if (store)
        result_put_id(room, room_id_text(store_id(store)));
    if (store && meg->stays)
        client_wrote(meg, store);
    ok = store && offer_new_room(meg, store, source, &founding.owners);
    VEC_FREE(founding.owners);
    free(nick);
    return door_leave_personal(meg, ok);
}

static bool invite_user(struct meg *meg, struct store *store, const char *name)
{
    struct user_id user;
    if (!check_may_offer_in(store, &meg->problem) ||
        !author_may(store, KIND_INVITE, &meg->problem) || !find_trusted(meg, NULL, name, &user))
        return false;
    if (store_successor(store))
        return FAIL(&meg->problem, "this room has moved: invite them to the new one");
    if (offering_has_come(store, &user))
        return FAIL(&meg->problem, "%.80s is a member already", name);
    struct store *shared = resolve_shared_room(meg->replica, NULL, store, &user);
    if (!shared)
        return FAIL(&meg->problem, "you share no other room with %.80s, so give them a link", name);
    if (room_is_banned(store_room(store), room_find_user(store_room(store), &user)))
        client_remark(meg, "%.80s was removed from this room, and this lets them back in", name);
    return offer_to(meg, shared, store, &user);
}

enum meg_code meg_invite_user(struct meg *meg, const char *room, const char *user)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave(meg, store && invite_user(meg, store, user));
}

static bool read_members(struct store *store, const char *const *names, user_id_list *people,
                         struct error *error)
{
    for (; names && *names; names++) {
        struct user_id user;
        if (!resolve_user(store, *names, &user, error))
            return false;
        if (room_rank(store_room(store), room_find_user(store_room(store), &user)) == RANK_NONE)
            return FAIL_AS(ERROR_NOT_FOUND, error, "%.80s is no member of this room", *names);
        if (!user_id_list_has(people, &user))
            VEC_PUSH(*people, user);
    }
    return true;
}

/* Adds those whom the names stand for, if the user may propose that move. */
static bool read_move(struct meg *meg, struct store *store, const char *const *owner_names,
                      const char *const *without_names, user_id_list *owners, user_id_list *without,
                      struct error *error)
{
    if (!check_may_offer_in(store, error) || !read_members(store, owner_names, owners, error) ||
        !read_members(store, without_names, without, error))
        return false;
    if (user_id_list_has(without, &meg->user->id))
        return FAIL_AS(ERROR_INVALID, error,
                       "you would own the new room, and so cannot be left out: ask another member "
                       "to propose the move");
    VEC_EACH (user, *without)
        if (user_id_list_has(owners, user))
            return FAIL_AS(ERROR_INVALID, error,
                           "an owner of the new room cannot be left out of it");
    return true;
}

enum meg_code meg_check_move(struct meg *meg, const char *room, const char *const *owners,
                             const char *const *without)
{
    struct store *store = door_enter_room(meg, room);
    user_id_list owner_ids = {0}, without_ids = {0};
    const bool ok =
        store && read_move(meg, store, owners, without, &owner_ids, &without_ids, &meg->problem);
    VEC_FREE(owner_ids);
    VEC_FREE(without_ids);
    return door_leave(meg, ok);
}

/* A thief may have appointed one of them. */
static void name_moderators(struct meg *meg, struct store *old, struct store *successor)
{
    const struct room *room = store_room(successor);
    for (uint32_t user = 0; user < room_user_count(room); user++)
        if (room_rank(room, user) == RANK_MODERATOR)
            client_remark(meg, "%s stays a moderator in the new room",
                          names_display(store_names(old),
                                        room_find_user(store_room(old), room_user_id(room, user))));
}

enum meg_code meg_move(struct meg *meg, const char *room, const char *const *owners,
                       const char *const *without, struct meg_id *successor)
{
    struct store *old = door_enter_room(meg, room), *store = NULL;
    user_id_list owner_ids = {0}, without_ids = {0};
    if (old && read_move(meg, old, owners, without, &owner_ids, &without_ids, &meg->problem))
        store = offering_move(old, &owner_ids, &without_ids, &meg->problem);
    if (store) {
        client_wrote(meg, store);
        client_wrote(meg, old);
        result_put_id(successor, room_id_text(store_id(store)));
    }
    if (store)
        name_moderators(meg, old, store);
    const bool ok = store && client_tend_offers(meg, &meg->problem);
    for (uint32_t i = 0; ok && i < without_ids.count; i++)
        bans_name_other_rooms(meg, old, &without_ids.at[i]);
    VEC_FREE(owner_ids);
    VEC_FREE(without_ids);
    return door_leave(meg, ok);
}

/* The room list shows a conversation as "@name". A key that starts so comes first. */
static bool resolve_other(struct meg *meg, const char *text, struct user_id *other)
{
    struct error no_room;
    if (resolve_person(meg->replica, meg->nearby, text, other, &meg->problem))
        return true;
    char *nick = client_nick(meg);
    const bool is_self = meg->problem.code == ERROR_NOT_FOUND &&
                         (strcmp(text, "me") == 0 || strcmp(text, nick) == 0);
    free(nick);
    *other = meg->user->id;
    if (is_self)
        return true;
    struct store *listed = text[0] == '@' ? resolve_room(meg->replica, text, &no_room) : NULL;
    if (!listed || store_partner(listed) == NONE)
        return false;
    *other = *room_user_id(store_room(listed), store_partner(listed));
    return true;
}

static bool open_notes(struct meg *meg, struct meg_id *room)
{
    struct store *own = own_room_make(meg->replica, &meg->problem);
    char *nick = client_nick(meg);
    const bool ok = own && store_set_note(own, "closed", NULL, &meg->problem) &&
                    (!*nick || *names_nick(store_names(own), store_self(own)) ||
                     action_set_text(own, KIND_NICK, nick, &meg->problem)) &&
                    client_tend_person(meg, false, &meg->problem);
    free(nick);
    if (ok)
        result_put_id(room, room_id_text(store_id(own)));
    return ok;
}

static bool converse(struct meg *meg, const char *name, struct meg_id *room)
{
    struct user_id other;
    if (!resolve_other(meg, name, &other) ||
        !check_is_trusted(meg, &other, "invite its user to the new room by a link first"))
        return false;
    if (ID_EQUAL(&other, &meg->user->id))
        return open_notes(meg, room);
    if (user_id_list_has(replica_ignored(meg->replica), &other))
        return FAIL(&meg->problem, "you ignore %.80s, and would see no answer: unignore them first",
                    name);
    struct store *shared = resolve_shared_room(meg->replica, meg->nearby, NULL, &other);
    struct store *store = shared ? private_rooms_start(shared, &other, &meg->problem)
                                 : private_rooms_find(meg->replica, &other);
    if (!store)
        return !shared && FAIL(&meg->problem, "you share no room with %.80s", name);
    if (shared)
        client_wrote(meg, shared);
    client_wrote(meg, store);
    result_put_id(room, room_id_text(store_id(store)));
    return true;
}

enum meg_code meg_converse(struct meg *meg, const char *user, struct meg_id *room)
{
    door_enter(meg);
    return door_leave(meg, converse(meg, user, room));
}

enum meg_code meg_offers(struct meg *meg, const char *room, struct meg_offer ***offers)
{
    store_list stores = {0}, all = {0};
    offered_room_list rooms = {0};
    struct result result = {0};
    pointer_list list = {0};
    const bool ok =
        door_enter_any(meg, room, &stores) && resolve_all_rooms(meg->replica, &all, &meg->problem);
    for (uint32_t i = 0; ok && i < stores.count; i++)
        offered_add(stores.at[i], &rooms);
    for (uint32_t i = 0; ok && i < stores.count; i++) {
        offer_list requests = {0};
        if (store_note(stores.at[i], REQUESTS_NOTE))
            private_rooms_add_requests(stores.at[i], &requests);
        VEC_EACH (request, requests)
            VEC_PUSH(rooms, {stores.at[i], *request});
        VEC_FREE(requests);
    }
    VEC_EACH (offered, rooms)
        VEC_PUSH(list, describe_offer(&result, offered));
    *offers = ok ? result_finish_list(&result, &list) : NULL;
    VEC_FREE(rooms);
    VEC_FREE(stores);
    VEC_FREE(all);
    return door_leave(meg, ok);
}
