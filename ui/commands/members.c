/* Commands about who is in a room. */
#include "data/replica/actions.h"
#include "data/replica/author.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "lib/notices.h"
#include "lib/resolve.h"
#include "lib/words.h"
#include "src/room/aftermath.h"
#include "ui/commands/chat.h"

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

void list_members(struct store *store, index_list *users)
{
    /* The key that signs the root of a room for two is nobody. */
    const uint32_t shared_key =
        store_partner(store) == NONE ? NONE : graph_node(store_graph(store), 0)->author;
    for (uint32_t user = 0; user < room_user_count(store_room(store)); user++)
        if (membership_rank(store, user) > RANK_NONE && user != shared_key)
            VEC_PUSH(*users, user);
    if (users->count > 1)
        qsort_r(users->at, users->count, sizeof *users->at, by_rank_and_name, store);
}

static void print_waiting(const struct invocation *call)
{
    waiting_user_list users = {0};
    membership_list_waiting(call->store, &users);
    VEC_EACH (user, users) {
        const struct id_text id = user_id_text(&user->id);
        if (option(call, "json"))
            say_json(call->out, json_pack("{ss ss ss ss sb}", "user_id", id.text, "nick",
                                          user->nick, "rank", rank_name(RANK_NONE), "display",
                                          user->display, "admitted", user->is_admitted));
        else
            say(call->out, "%s %-9s %s", id.text, user->is_admitted ? "admitted" : "waiting",
                user->display);
    }
    waiting_user_list_free(&users);
}

bool run_members(struct invocation *call)
{
    if (option(call, "waiting")) {
        print_waiting(call);
        return true;
    }
    const struct room *room = store_room(call->store);
    struct names *names = store_names(call->store);
    index_list users = {0};
    list_members(call->store, &users);
    VEC_EACH (user, users) {
        const struct id_text id = user_id_text(room_user_id(room, *user));
        const char *rank = rank_name(room_rank(room, *user)),
                   *display = names_display(names, *user);
        if (option(call, "json"))
            say_json(call->out,
                     json_pack("{ss ss ss ss}", "user_id", id.text, "nick",
                               names_nick(names, *user), "rank", rank, "display", display));
        else
            say(call->out, "%s %-9s %s", id.text, rank, display);
    }
    VEC_FREE(users);
    return true;
}

static bool change_rank(struct invocation *call, enum kind kind)
{
    struct user_id user;
    return author_may(call->store, kind, &call->error) &&
           resolve_user(call->store, argument(call, 0), &user, &call->error) &&
           wrote(call, action_change_rank(call->store, kind, &user, &call->error));
}

bool run_promote(struct invocation *call)
{
    return change_rank(call, KIND_PROMOTE);
}

bool run_demote(struct invocation *call)
{
    struct user_id user;
    if (!option(call, "since"))
        return change_rank(call, KIND_DEMOTE);
    if (!author_may(call->store, KIND_DEMOTE, &call->error) ||
        !resolve_user(call->store, argument(call, 0), &user, &call->error) ||
        !resolve_event(call->store, option(call, "since"), &call->event, &call->error))
        return false;
    if (!wrote(call, action_undo(call->store, &user, &call->event, &call->error)))
        return false;
    struct buffer deed = {0};
    words_add_deed(&deed, call->store, graph_lookup(store_graph(call->store), &call->event));
    say(call->err, "megchat: undone: %s", deed.bytes);
    buffer_free(&deed);
    return notices_dismiss_void_act(call->store, &call->event, &call->error);
}

struct admissions {
    struct buffer names;
    /* Someone's own key was revoked, and so cannot be invited. */
    bool needs_link;
};

static bool admit(struct invocation *call, const struct user_id *id, const char *name,
                  struct admissions *done)
{
    const struct room *room = store_room(call->store);
    if (room_is_revoked(room, room_find_user(room, id))) {
        say(call->err, "megchat: an earlier admission of %s was revoked, so give them this link",
            name);
        done->needs_link = true;
        return true;
    }
    if (!wrote(call, action_admit(call->store, id, &call->error)))
        return false;
    buffer_printf(&done->names, "%s%s", done->names.length > 0 ? ", " : "", name);
    return true;
}

static bool admit_all(struct invocation *call, const waiting_user_list *users,
                      struct admissions *done)
{
    if (users->count == 0)
        return FAIL(&call->error, "nobody is waiting, as of the last sync");
    VEC_EACH (user, *users)
        if (!admit(call, &user->id, user->display, done))
            return false;
    return true;
}

/* A whole ID need not be known: a join made offline may have reached nobody. */
static bool admit_one(struct invocation *call, const waiting_user_list *users,
                      struct admissions *done)
{
    const struct room *room = store_room(call->store);
    struct user_id id;
    if (!resolve_user(call->store, argument(call, 0), &id, &call->error))
        return false;
    VEC_EACH (user, *users)
        if (ID_EQUAL(&user->id, &id))
            return admit(call, &id, user->display, done);
    const uint32_t user = room_find_user(room, &id);
    if (room_rank(room, user) > RANK_NONE)
        return FAIL(&call->error, "that user is a member already");
    if (room_membership(room, user) != NONE)
        return FAIL(&call->error, "that user %s, and is not waiting: give them a new link",
                    room_is_banned(room, user) ? "was removed" : "has left");
    return admit(call, &id, argument(call, 0), done);
}

bool run_admit(struct invocation *call)
{
    if (!author_may(call->store, KIND_INVITE, &call->error) ||
        !store_begin(call->store, &call->error))
        return false;
    waiting_user_list users = {0};
    struct admissions done = {0};
    membership_list_waiting(call->store, &users);
    bool ok = strcmp(argument(call, 0), "all") == 0 ? admit_all(call, &users, &done)
                                                    : admit_one(call, &users, &done);
    ok = store_end(call->store, ok, &call->error);
    if (ok && done.names.length > 0)
        say(call->err, "megchat: admitted %s", done.names.bytes);
    buffer_free(&done.names);
    waiting_user_list_free(&users);
    return ok && (!done.needs_link || run_invite(call));
}

bool run_leave(struct invocation *call)
{
    const enum rank rank = membership_rank(call->store, store_self(call->store));
    const bool was_waiting = membership_of_self(call->store) == MEMBERSHIP_WAITING;
    if (!action_leave(call->store, &call->error))
        return false;
    if (was_waiting)
        say(call->err, "megchat: someone who is waiting cannot write, so the room is only put away "
                       "on this device, and moderators still see you as waiting");
    if (store_partner(call->store) != NONE)
        say(call->err, "megchat: the conversation is put away until either of you writes again");
    else if (rank == RANK_OWNER)
        say(call->err, "megchat: an owner stays an owner, so the room is only put away on this "
                       "device; joining by a link brings it back");
    return rank == RANK_OWNER || rank == RANK_NONE || wrote(call, true);
}
