/* The calls of meg.h about who is in a room. */
#include "data/member/actions.h"
#include "data/member/author.h"
#include "data/member/membership.h"
#include "lib/calls/links.h"
#include "lib/calls/successor_calls.h"
#include "lib/handle/door.h"
#include "lib/words/describe.h"
#include "lib/words/notices.h"
#include "lib/words/words.h"
#include "src/system/arrays.h"

#include <stdlib.h>
#include <strings.h>

static int by_rank_and_name(const void *left, const void *right, void *store)
{
    const uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    const struct room *room = store_room(store);
    if (room_rank(room, a) != room_rank(room, b))
        return room_rank(room, a) > room_rank(room, b) ? -1 : 1;
    const int order =
        strcasecmp(names_display(store_names(store), a), names_display(store_names(store), b));
    return order ? order : memcmp(room_user_id(room, a), room_user_id(room, b), KEY_BYTES);
}

/* By rank and then by name. */
static void list_members(struct store *store, index_list *users)
{
    /* The key that signs the root of a room for two is nobody. */
    const uint32_t shared_key =
        store_partner(store) == NONE ? NONE : graph_node(store_graph(store), 0)->author;
    for (uint32_t user = 0; user < room_user_count(store_room(store)); user++)
        if (membership_rank(store, user) > RANK_NONE && user != shared_key)
            VEC_PUSH(*users, user);
    if (users->count > 1)
        system_sort(users->at, users->count, sizeof *users->at, by_rank_and_name, store);
}

enum meg_code meg_members(struct meg *meg, const char *room, struct meg_member ***members)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    index_list users = {0};
    pointer_list list = {0};
    if (store)
        list_members(store, &users);
    VEC_EACH (user, users)
        VEC_PUSH(list, describe_member(&result, store, *user));
    *members = store ? result_finish_list(&result, &list) : NULL;
    VEC_FREE(users);
    return door_leave(meg, store != NULL);
}

static struct meg_member *describe_outsider(struct result *result, const struct user_id *id,
                                            const char *nick, const char *display)
{
    const struct meg_member member = {.id = result_id(user_id_text(id)),
                                      .nick = result_text(result, span_of(nick)),
                                      .display = result_text(result, span_of(display)),
                                      .away_text = ""};
    return result_add(result, &member, sizeof member);
}

enum meg_code meg_member(struct meg *meg, const char *room, const char *user,
                         struct meg_member **member)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    struct user_id id;
    *member = NULL;
    if (!store || !resolve_user(store, user, &id, &meg->problem))
        return door_leave(meg, false);
    const uint32_t number = room_find_user(store_room(store), &id);
    *member = result_finish(&result,
                            number == NONE ? describe_outsider(&result, &id, "", user)
                                           : describe_member(&result, store, number),
                            sizeof **member);
    return door_leave(meg, true);
}

enum meg_code meg_waiting(struct meg *meg, const char *room, struct meg_member ***members)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    waiting_user_list users = {0};
    pointer_list list = {0};
    if (store)
        membership_list_waiting(store, &users);
    VEC_EACH (user, users) {
        struct meg_member *member =
            describe_outsider(&result, &user->id, user->nick, user->display);
        member->is_admitted = user->is_admitted;
        VEC_PUSH(list, member);
    }
    *members = store ? result_finish_list(&result, &list) : NULL;
    waiting_user_list_free(&users);
    return door_leave(meg, store != NULL);
}

enum meg_code meg_ignored(struct meg *meg, struct meg_member ***members)
{
    store_list stores = {0};
    struct result result = {0};
    pointer_list list = {0};
    const bool ok = door_enter_any(meg, NULL, &stores);
    for (uint32_t i = 0; ok && i < replica_ignored(meg->replica)->count; i++) {
        const struct user_id *user = &replica_ignored(meg->replica)->at[i];
        const char *name = "";
        VEC_EACH (store, stores) {
            const uint32_t there = room_find_user(store_room(*store), user);
            if (there != NONE && !*name)
                name = names_nick(store_names(*store), there);
        }
        VEC_PUSH(list, describe_outsider(&result, user, name, name));
    }
    *members = ok ? result_finish_list(&result, &list) : NULL;
    VEC_FREE(stores);
    return door_leave(meg, ok);
}

enum meg_code meg_ignore(struct meg *meg, const char *user, bool is_ignored)
{
    struct user_id id;
    door_enter(meg);
    bool ok = resolve_person(meg->replica, meg->nearby, user, &id, &meg->problem);
    if (ok && ID_EQUAL(&id, &meg->user->id))
        ok = FAIL_AS(ERROR_INVALID, &meg->problem, "that is you");
    return door_leave_personal(
        meg, ok && replica_set_ignored(meg->replica, &id, is_ignored, &meg->problem));
}

static bool find_subject(struct meg *meg, struct store *store, enum kind kind, const char *user,
                         struct user_id *id)
{
    return store && author_may(store, kind, &meg->problem) &&
           resolve_user(store, user, id, &meg->problem);
}

enum meg_code meg_promote(struct meg *meg, const char *room, const char *user)
{
    struct store *store = door_enter_room(meg, room);
    struct user_id id;
    const bool ok = find_subject(meg, store, KIND_PROMOTE, user, &id) &&
                    successor_calls_check_dispute(meg, &id) &&
                    action_change_rank(store, KIND_PROMOTE, &id, &meg->problem);
    return door_leave_writing(meg, store, ok);
}

static bool undo(struct meg *meg, struct store *store, const struct user_id *user,
                 const char *since)
{
    struct event_id act;
    struct buffer deed = {0};
    if (!resolve_event(store, since, &act, &meg->problem) ||
        !action_undo(store, user, &act, &meg->problem))
        return false;
    client_wrote(meg, store);
    words_add_deed(&deed, store, graph_lookup(store_graph(store), &act));
    client_remark(meg, "undone: %s", deed.bytes);
    buffer_free(&deed);
    return notices_dismiss_void_act(store, &act, &meg->problem);
}

enum meg_code meg_demote(struct meg *meg, const char *room, const char *user, const char *since)
{
    struct store *store = door_enter_room(meg, room);
    struct user_id id;
    const char *fetch_problem = store ? client_fetch_problem(meg, store) : NULL;
    const bool ok = find_subject(meg, store, KIND_DEMOTE, user, &id) &&
                    (since ? undo(meg, store, &id, since)
                           : action_change_rank(store, KIND_DEMOTE, &id, &meg->problem));
    if (ok)
        client_warn_if_unfetched(meg, fetch_problem);
    return door_leave_writing(meg, store, ok);
}

struct admissions {
    struct buffer names;
    /* Someone's own key was revoked, and so cannot be invited. */
    bool needs_link;
};

static bool admit(struct meg *meg, struct store *store, const struct user_id *id, const char *name,
                  struct admissions *done)
{
    const struct room *room = store_room(store);
    if (room_is_revoked(room, room_find_user(room, id))) {
        client_remark(meg, "an earlier admission of %s was revoked, so give them this link", name);
        done->needs_link = true;
        return true;
    }
    if (!action_admit(store, id, &meg->problem))
        return false;
    buffer_printf(&done->names, "%s%s", done->names.length > 0 ? ", " : "", name);
    return true;
}

static bool admit_all(struct meg *meg, struct store *store, const waiting_user_list *users,
                      struct admissions *done)
{
    if (users->count == 0)
        return FAIL(&meg->problem, "nobody is waiting, as of the last sync");
    VEC_EACH (user, *users)
        if (!admit(meg, store, &user->id, user->display, done))
            return false;
    return true;
}

/* A whole ID need not be known: a join made offline may have reached nobody. */
static bool admit_one(struct meg *meg, struct store *store, const char *name,
                      const waiting_user_list *users, struct admissions *done)
{
    const struct room *room = store_room(store);
    struct user_id id;
    if (!resolve_user(store, name, &id, &meg->problem))
        return false;
    VEC_EACH (user, *users)
        if (ID_EQUAL(&user->id, &id))
            return admit(meg, store, &id, user->display, done);
    const uint32_t user = room_find_user(room, &id);
    if (room_rank(room, user) > RANK_NONE)
        return FAIL(&meg->problem, "that user is a member already");
    if (room_membership(room, user) != NONE)
        return FAIL(&meg->problem, "that user %s, and is not waiting: give them a new link",
                    room_is_banned(room, user) ? "was removed" : "has left");
    return admit(meg, store, &id, name, done);
}

/* The claims have no keys unless the name is that of someone with a new key. */
static bool find_successor(struct meg *meg, struct store *store, const char *name,
                           struct user_id *user, struct claims *claims)
{
    store_list stores = {0};
    struct error why_not;
    if (strcmp(name, "all") == 0 || !resolve_user(store, name, user, &why_not))
        return true;
    const bool ok = resolve_all_rooms(meg->replica, &stores, &meg->problem) &&
                    successor_calls_prefer(meg, name, user);
    VEC_FREE(stores);
    *claims = ok ? successors_around(meg->replica, user) : (struct claims){0};
    return ok;
}

enum meg_code meg_admit(struct meg *meg, const char *room, const char *user, uint32_t flags,
                        char **link)
{
    struct store *store = door_enter_room(meg, room);
    waiting_user_list users = {0};
    struct admissions done = {0};
    *link = NULL;
    struct claims claims = {0};
    struct user_id id;
    if (!store || !author_may(store, KIND_INVITE, &meg->problem) ||
        !find_successor(meg, store, user, &id, &claims))
        return door_leave(meg, false);
    if (claims.keys.count > 0) {
        const bool is_admitted =
            successor_calls_admit(meg, store, &claims, &id, flags & MEG_EVERYWHERE);
        VEC_FREE(claims.keys);
        return door_leave(meg, is_admitted);
    }
    if (flags & MEG_EVERYWHERE)
        client_remark(meg, "that is no announced new key, so this is for one room");
    if (!store_begin(store, &meg->problem))
        return door_leave(meg, false);
    membership_list_waiting(store, &users);
    bool ok = strcmp(user, "all") == 0 ? admit_all(meg, store, &users, &done)
                                       : admit_one(meg, store, user, &users, &done);
    ok = store_end(store, ok, &meg->problem);
    if (ok && done.names.length > 0)
        client_remark(meg, "admitted %s", done.names.bytes);
    buffer_free(&done.names);
    waiting_user_list_free(&users);
    return door_leave_writing(meg, store,
                              ok && (!done.needs_link || links_make(meg, store, NULL, NULL,
                                                                    (struct link_terms){0}, link)));
}
