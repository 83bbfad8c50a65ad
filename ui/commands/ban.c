/* The ban command, and what it says of the rooms that it does not reach. */
#include "data/replica/actions.h"
#include "data/replica/author.h"
#include "data/replica/ban_reach.h"
#include "data/replica/hosts.h"
#include "data/replica/notes.h"
#include "data/replica/private_rooms.h"
#include "lib/resolve.h"
#include "ui/commands/chat.h"

/* Clients of the first release learn from this alone that they should stay away. */
static bool withdraw_removed_hosts(struct invocation *call)
{
    struct store *store = call->store;
    string_list published = {0}, kept = {0};
    notes_add_published_addresses(store, &published);
    VEC_EACH (address, published) {
        if (hosts_ban(store, *address) != NONE) {
            say(call->err, "megchat: %s was the removed member's server, and is withdrawn",
                *address);
            continue;
        }
        string_list_add(&kept, *address);
        if (!hosts_is_known(store, *address) && !call->fetch_problem.message[0])
            say(call->err,
                "megchat: if the removed member runs %s, withdraw it with the addresses command",
                *address);
    }
    if (kept.count == 0 && published.count > 0)
        say(call->err,
            "megchat: warning: the room has no other address: add one, and tell it to the members");
    const bool ok =
        kept.count == published.count || action_publish_addresses(store, &kept, &call->error);
    string_list_free(&published);
    string_list_free(&kept);
    return ok;
}

static bool ban(struct invocation *call, const struct user_id *user)
{
    if (!store_begin(call->store, &call->error))
        return false;
    const bool ok = wrote(call, action_change_rank(call->store, KIND_BAN, user, &call->error)) &&
                    withdraw_removed_hosts(call);
    return store_end(call->store, ok, &call->error);
}

static bool ban_elsewhere(struct invocation *call, const struct ban_reach *reach,
                          const struct user_id *user)
{
    struct store *first = call->store;
    bool ok = true;
    VEC_EACH (foothold, reach->footholds) {
        call->store = foothold->store;
        if (!foothold->is_in_reach)
            continue;
        if (ban(call, user)) {
            say(call->err, "megchat: also %s %s",
                foothold->is_member ? "removed from" : "kept out of", store_title(call->store));
        } else {
            say(call->err, "megchat: not removed from %s: %s", store_title(call->store),
                call->error.message);
            ok = false;
        }
    }
    call->error.message[0] = '\0';
    call->store = first;
    return ok;
}

void say_where_else(const struct invocation *call, struct store *here, const struct user_id *user)
{
    const uint32_t number = room_find_user(store_room(here), user);
    const bool is_ban = room_is_banned(store_room(here), number);
    const char *name = number == NONE ? "that key" : names_display(store_names(here), number);
    struct ban_reach reach = ban_reach_survey(here, user);
    VEC_EACH (foothold, reach.footholds) {
        const char *remedy = is_ban ? "--everywhere bans them there too" : "ban them there";
        if (!foothold->is_in_reach)
            remedy = "you cannot ban them there, so tell its owners";
        else if (is_ban && call->nearby)
            continue;
        if (!is_ban && !foothold->is_member)
            continue;
        say(call->err, "megchat: %s %s %s: %s", name,
            foothold->is_member ? "is still in" : "can still get into",
            store_title(foothold->store), remedy);
    }
    VEC_EACH (room, reach.unknown)
        say(call->err,
            "megchat: %s may be in %s, which you are not in: its moderators are told when they "
            "next sync",
            name, *room);
    struct store *pair = private_rooms_find(replica_of(here), user);
    if (pair && !private_rooms_is_shut(pair))
        say(call->err, "megchat: your private conversation with %s goes on: ignore ends it", name);
    ban_reach_free(&reach);
}

bool survey_for_ban(struct invocation *call, struct user_id *user, struct ban_reach *reach)
{
    store_list stores = {0};
    const bool ok = author_may(call->store, KIND_BAN, &call->error) &&
                    resolve_user(call->store, argument(call, 0), user, &call->error) &&
                    resolve_all_rooms(call->client->replica, &stores, &call->error);
    *reach = ok ? ban_reach_survey(call->store, user) : (struct ban_reach){0};
    VEC_FREE(stores);
    return ok;
}

bool run_ban(struct invocation *call)
{
    struct user_id user;
    struct ban_reach reach;
    if (!survey_for_ban(call, &user, &reach))
        return false;
    const bool everywhere = option(call, "everywhere");
    const bool is_banned =
        (everywhere &&
         room_is_banned(store_room(call->store), room_find_user(store_room(call->store), &user))) ||
        ban(call, &user);
    bool ok = is_banned && (!everywhere || ban_elsewhere(call, &reach, &user));
    ban_reach_free(&reach);
    if (!is_banned)
        return false;
    ok = tend_offers(call) && ok;
    say_where_else(call, call->store, &user);
    return ok;
}
