/* Commands between two people: a private message, and ignoring. */
#include "data/replica/hosts.h"
#include "data/replica/messages.h"
#include "data/replica/private_rooms.h"
#include "lib/resolve.h"
#include "ui/commands/chat.h"

#include <string.h>

/* The room list shows a conversation as "@name". A key that starts so comes first. */
static bool resolve_other(struct invocation *call, struct user_id *other)
{
    const char *text = argument(call, 0);
    struct error no_room;
    if (resolve_person(call->client->replica, call->nearby, text, other, &call->error))
        return true;
    struct store *listed =
        text[0] == '@' ? resolve_room(call->client->replica, text, &no_room) : NULL;
    if (!listed || store_partner(listed) == NONE)
        return false;
    *other = *room_user_id(store_room(listed), store_partner(listed));
    return true;
}

static bool open_conversation(struct invocation *call)
{
    struct replica *replica = call->client->replica;
    struct user_id other;
    if (!resolve_other(call, &other))
        return false;
    if (ID_EQUAL(&other, &call->client->user->id))
        return FAIL(&call->error, "that is you");
    if (user_id_list_has(replica_ignored(replica), &other))
        return FAIL(&call->error, "you ignore %.80s, and would see no answer: unignore them first",
                    argument(call, 0));

    struct store *shared = resolve_shared_room(replica, call->nearby, NULL, &other);
    call->store = shared ? private_rooms_start(shared, &other, &call->error)
                         : private_rooms_find(replica, &other);
    if (!shared && !call->store)
        return FAIL(&call->error, "you share no room with %.80s", argument(call, 0));
    if (shared && call->store)
        wrote_to(call, shared);
    return call->store != NULL;
}

bool run_msg(struct invocation *call)
{
    struct event_id written;
    if (!open_conversation(call))
        return false;
    if (!argument(call, 1))
        return wrote(call, true);
    if (!wrote(call,
               message_send(call->store, &(struct message){.text = span_of(argument(call, 1))},
                            &written, &call->error)))
        return false;
    if (!call->nearby)
        say(call->out, "%s", event_id_text(&written).text);

    string_list addresses = {0};
    hosts_add_usable_addresses(call->store, &addresses);
    if (addresses.count == 0)
        say(call->err, "megchat: you two share no relay, so this goes when you are both online and "
                       "meet directly, through Tor or on the local network");
    string_list_free(&addresses);
    return true;
}

static bool list_ignored(struct invocation *call)
{
    store_list stores = {0};
    const bool ok = resolve_all_rooms(call->client->replica, &stores, &call->error);
    const user_id_list *ignored = replica_ignored(call->client->replica);
    VEC_EACH (user, *ignored) {
        const char *name = "";
        VEC_EACH (store, stores) {
            const uint32_t there = room_find_user(store_room(*store), user);
            if (there != NONE && !*name)
                name = names_nick(store_names(*store), there);
        }
        say(call->out, "%s %s", user_id_text(user).text, name);
    }
    if (ignored->count == 0)
        say(call->err, "megchat: you ignore nobody");
    VEC_FREE(stores);
    return ok;
}

static bool set_ignored(struct invocation *call, bool is_ignored)
{
    struct user_id user;
    if (!resolve_person(call->client->replica, call->nearby, argument(call, 0), &user,
                        &call->error))
        return false;
    if (ID_EQUAL(&user, &call->client->user->id))
        return FAIL(&call->error, "that is you");
    if (!replica_set_ignored(call->client->replica, &user, is_ignored, &call->error))
        return false;
    say(call->err,
        is_ignored ? "megchat: this device hides the messages and offers of %s, who is not told; "
                     "unignore undoes that"
                   : "megchat: the messages and offers of %s show again",
        argument(call, 0));
    return true;
}

bool run_ignore(struct invocation *call)
{
    return argument(call, 0) ? set_ignored(call, true) : list_ignored(call);
}

bool run_unignore(struct invocation *call)
{
    return set_ignored(call, false);
}
