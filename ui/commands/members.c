/* Commands about who is in a room. */
#include "src/replica/actions.h"
#include "src/replica/author.h"
#include "src/replica/notes.h"
#include "ui/commands/chat.h"
#include "ui/commands/resolve.h"

#include <strings.h>

bool run_invite(struct invocation *call)
{
    string_list addresses = {0};
    struct link link = {0};
    struct buffer text = {0};
    struct url url;
    bool ok = author_may(call->ledger, KIND_INVITE, &call->error);
    VEC_EACH (given, call->options) {
        if (strcmp(given->name, "via") != 0)
            continue;
        ok = ok && url_parse(given->value, &url, &call->error);
        string_list_add(&addresses, given->value);
    }
    ok = ok && action_invite(call->ledger, &addresses, &link, &call->error);
    /* The room publishes the addresses. Only a token stays on this device. */
    VEC_EACH (address, link.addresses)
        ok = ok &&
             (!option(call, "token") ||
              notes_remember_address(call->ledger, *address, option(call, "token"), &call->error));
    if (ok) {
        link_format(&link, &text);
        fprintf(call->out, "%s\n", text.bytes);
        if (link.addresses.count == 0)
            say(call->err, "megchat: the link names no address, so it works only after an import "
                           "of the room; add --via ws://HOST:PORT");
    }
    buffer_wipe(&text);
    link_free(&link);
    string_list_free(&addresses);
    return wrote(call, ok);
}

static bool revoke_all(struct invocation *call)
{
    bool ok = author_may(call->ledger, KIND_REVOKE, &call->error);
    for (uint32_t key = 0; ok && key < room_user_count(ledger_room(call->ledger)); key++) {
        const struct user_id id = *room_user_id(ledger_room(call->ledger), key);
        if (room_open_invitation(ledger_room(call->ledger), key) != NONE)
            ok = wrote(call, action_revoke(call->ledger, &id, &call->error));
    }
    return ok;
}

bool run_revoke(struct invocation *call)
{
    struct link link;
    if (strcmp(argument(call, 0), "all") == 0)
        return revoke_all(call);
    if (!link_parse(span_of(argument(call, 0)), &link, &call->error))
        return false;
    const bool ok = ID_EQUAL(&link.room, ledger_id(call->ledger))
                        ? action_revoke(call->ledger, &link.invitation->id, &call->error)
                        : FAIL(&call->error, "that link is for another room");
    link_free(&link);
    return wrote(call, ok);
}

static int by_rank_and_name(const void *left, const void *right, void *ledger)
{
    const uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    const struct room *room = ledger_room(ledger);
    if (room_rank(room, a) != room_rank(room, b))
        return room_rank(room, a) > room_rank(room, b) ? -1 : 1;
    const int order =
        strcasecmp(names_display(ledger_names(ledger), a), names_display(ledger_names(ledger), b));
    return order ? order : memcmp(room_user_id(room, a), room_user_id(room, b), KEY_BYTES);
}

void list_members(struct ledger *ledger, index_list *users)
{
    for (uint32_t user = 0; user < room_user_count(ledger_room(ledger)); user++)
        if (room_rank(ledger_room(ledger), user) > RANK_NONE)
            VEC_PUSH(*users, user);
    if (users->count > 1)
        qsort_r(users->at, users->count, sizeof *users->at, by_rank_and_name, ledger);
}

bool run_members(struct invocation *call)
{
    const struct room *room = ledger_room(call->ledger);
    struct names *names = ledger_names(call->ledger);
    index_list users = {0};
    list_members(call->ledger, &users);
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
    return author_may(call->ledger, kind, &call->error) &&
           resolve_user(call->ledger, argument(call, 0), &user, &call->error) &&
           wrote(call, action_change_rank(call->ledger, kind, &user, &call->error));
}

bool run_promote(struct invocation *call)
{
    return change_rank(call, KIND_PROMOTE);
}

bool run_demote(struct invocation *call)
{
    return change_rank(call, KIND_DEMOTE);
}

bool run_ban(struct invocation *call)
{
    return change_rank(call, KIND_BAN);
}

bool run_leave(struct invocation *call)
{
    const enum rank rank = room_rank(ledger_room(call->ledger), ledger_self(call->ledger));
    if (!action_leave(call->ledger, &call->error))
        return false;
    if (rank == RANK_OWNER)
        say(call->err, "megchat: an owner stays an owner, so the room is only put away on this "
                       "device; joining by a link brings it back");
    return rank == RANK_OWNER || rank == RANK_NONE || wrote(call, true);
}
