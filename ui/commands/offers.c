/* Commands that make rooms and offer them, and that list what is offered. */
#include "data/replica/author.h"
#include "data/replica/moves.h"
#include "data/replica/offering.h"
#include "data/replica/private_rooms.h"
#include "lib/offer_words.h"
#include "lib/resolve.h"
#include "lib/words.h"
#include "src/base/json.h"
#include "src/room/link.h"
#include "ui/commands/chat.h"

#include <stdlib.h>
#include <string.h>

bool tend_offers(struct invocation *call)
{
    store_list stores = {0}, touched = {0};
    const bool ok = resolve_all_rooms(call->client->replica, &stores, &call->error) &&
                    syncer_tend_offers(client_syncer(call->client), &touched, &call->error);
    VEC_EACH (store, touched)
        wrote_to(call, *store);
    VEC_FREE(stores);
    VEC_FREE(touched);
    return ok;
}

/* Adds the people that each use of the option names: members of `room`, or if that is NULL, anyone.
 */
static bool read_people(struct invocation *call, const char *name, struct store *room,
                        user_id_list *people)
{
    VEC_EACH (given, call->options) {
        struct user_id user;
        if (strcmp(given->name, name) != 0)
            continue;
        if (room ? !resolve_user(room, given->value, &user, &call->error)
                 : !resolve_person(call->client->replica, call->nearby, given->value, &user,
                                   &call->error))
            return false;
        if (room &&
            room_rank(store_room(room), room_find_user(store_room(room), &user)) == RANK_NONE)
            return FAIL(&call->error, "%.80s is no member of this room", given->value);
        if (!user_id_list_has(people, &user))
            VEC_PUSH(*people, user);
    }
    return true;
}

static bool offer_to(struct invocation *call, struct store *shared, const struct user_id *user)
{
    const struct store *old = moves_find_left_behind(call->client->replica, user);
    if (old)
        return FAIL(
            &call->error,
            "that key was left out of the move of %s. If you trust it, give its user a link",
            store_title(old));
    if (!offering_to_user(shared, call->store, user, &call->error))
        return false;
    wrote_to(call, call->store);
    wrote_to(call, shared);
    say(call->err, "megchat: offered to %s, through %s",
        names_display(store_names(shared), room_find_user(store_room(shared), user)),
        store_title(shared));
    return true;
}

static bool offer_new_room(struct invocation *call, struct store *group, const user_id_list *owners)
{
    if (group && !offering_to_group(group, call->store, &call->error))
        return false;
    if (group) {
        wrote_to(call, call->store);
        wrote_to(call, group);
    }
    VEC_EACH (owner, *owners) {
        if (ID_EQUAL(owner, &call->client->user->id))
            continue;
        struct store *shared = resolve_shared_room(
            call->client->replica, group ? group : call->nearby, call->store, owner);
        if (!shared)
            say(call->err, "megchat: you share no room with %.12s, so give them a link",
                user_id_text(owner).text);
        else if (!offer_to(call, shared, owner))
            return false;
    }
    return true;
}

static bool check_may_offer_in(struct invocation *call, struct store *source)
{
    if (store_partner(source) != NONE)
        return FAIL(&call->error,
                    "a private room is for the two of you: /create NAME makes a room for more");
    return author_may(source, KIND_OFFER, &call->error);
}

bool run_create(struct invocation *call)
{
    struct replica *replica = call->client->replica;
    struct store *group =
        option(call, "in") ? resolve_room(replica, option(call, "in"), &call->error) : NULL;
    if (option(call, "in") && (!group || !check_may_offer_in(call, group)))
        return false;
    if (group)
        call->nearby = group;

    char *nick = client_nick(call->client);
    struct founding founding = {.name = argument(call, 0), .nick = nick};
    if (read_people(call, "owner", NULL, &founding.owners))
        call->store = action_found(replica, &founding, &call->error);
    if (call->store)
        say(call->out, "%s", room_id_text(store_id(call->store)).text);
    const bool ok = call->store && offer_new_room(call, group, &founding.owners);
    VEC_FREE(founding.owners);
    free(nick);
    return ok;
}

bool invite_user(struct invocation *call, const char *name)
{
    const struct room *room = store_room(call->store);
    struct user_id user;
    if (!check_may_offer_in(call, call->store) ||
        !author_may(call->store, KIND_INVITE, &call->error) ||
        !resolve_person(call->client->replica, NULL, name, &user, &call->error))
        return false;
    const uint32_t there = room_find_user(room, &user);
    if (offering_has_come(call->store, &user))
        return FAIL(&call->error, "%.80s is a member already", name);
    struct store *shared = resolve_shared_room(call->client->replica, NULL, call->store, &user);
    if (!shared)
        return FAIL(&call->error, "you share no other room with %.80s, so give them a link", name);
    if (there != NONE && room_is_banned(room, there))
        say(call->err, "megchat: %.80s was removed from this room, and this lets them back in",
            name);
    return offer_to(call, shared, &user);
}

bool read_move_terms(struct invocation *call, user_id_list *owners, user_id_list *without)
{
    if (!check_may_offer_in(call, call->store) ||
        !read_people(call, "owner", call->store, owners) ||
        !read_people(call, "without", call->store, without))
        return false;
    if (user_id_list_has(without, &call->client->user->id))
        return MISUSED(call, "you would own the new room, and so cannot be left out: ask another "
                             "member to propose the move");
    VEC_EACH (user, *without)
        if (user_id_list_has(owners, user))
            return MISUSED(call, "an owner of the new room cannot be left out of it");
    return true;
}

static bool move(struct invocation *call, const user_id_list *owners, const user_id_list *without)
{
    struct store *old = call->store, *successor = offering_move(old, owners, without, &call->error);
    if (!successor)
        return false;
    call->store = successor;
    wrote_to(call, successor);
    wrote_to(call, old);
    say(call->out, "%s", room_id_text(store_id(successor)).text);
    VEC_EACH (user, *without)
        say_where_else(call, old, user);
    return tend_offers(call);
}

bool run_move(struct invocation *call)
{
    user_id_list owners = {0}, without = {0};
    const bool ok = read_move_terms(call, &owners, &without) && move(call, &owners, &without);
    VEC_FREE(owners);
    VEC_FREE(without);
    return ok;
}

static json_t *offer_json(const struct offered_room *offered, bool is_pending)
{
    const struct offer *offer = offered->offer;
    const struct room *room = store_room(offered->source);
    const struct offer_text *text = offered_text(offered);
    const uint32_t author = offer->author;
    json_t *json =
        json_pack("{ss ss ss ss ss ss sb s[]}", "room_id", room_id_text(&offer->room).text, "name",
                  text->name, "kind", offer_kind_names[offer->kind], "sender",
                  user_id_text(room_user_id(room, author)).text, "nick",
                  names_nick(store_names(offered->source), author), "offered_in",
                  room_id_text(room_id(room)).text, "joined", !is_pending, "addresses");
    struct link link;
    struct error impossible;
    link_parse(span_of(text->link), &link, &impossible);
    VEC_EACH (address, link.addresses)
        json_array_append_new(json_object_get(json, "addresses"), json_string(*address));
    link_free(&link);
    if (offer->kind != OFFER_MOVE)
        return json;

    json_t *owners = json_array(), *left_out = json_array();
    index_list users = {0};
    VEC_EACH (owner, text->owners)
        json_array_append_new(owners, json_string(user_id_text(owner).text));
    offer_words_left_out(offered->source, offer, &users);
    VEC_EACH (user, users)
        json_array_append_new(left_out, json_string(user_id_text(room_user_id(room, *user)).text));
    VEC_FREE(users);
    json_object_update_new(json, json_pack("{so so}", "owners", owners, "left_out", left_out));
    return json;
}

static void print_offer(const struct invocation *call, const struct offered_room *offered,
                        bool is_pending)
{
    if (option(call, "json")) {
        say_json(call->out, offer_json(offered, is_pending));
        return;
    }
    struct buffer deed = {0};
    const struct id_text id = room_id_text(&offered->offer->room);
    words_add_deed(&deed, offered->source, offered->offer->node);
    say(call->out, "%.*s %s%s (in %s, %s)", call->nearby ? 12 : ID_TEXT_LENGTH, id.text,
        offered_text(offered)->name, is_pending ? "" : " [joined]", store_title(offered->source),
        deed.bytes);
    buffer_free(&deed);
}

static uint32_t print_requests(const struct invocation *call, struct store *source)
{
    offer_list requests = {0};
    if (store_note(source, REQUESTS_NOTE))
        private_rooms_add_requests(source, &requests);
    VEC_EACH (request, requests) {
        const uint32_t user = (*request)->author;
        if (option(call, "json"))
            say_json(call->out, offer_json(&(struct offered_room){source, *request}, true));
        else
            say(call->out, "%.*s %s (in %s, asks for a private conversation)",
                call->nearby ? 12 : ID_TEXT_LENGTH,
                user_id_text(room_user_id(store_room(source), user)).text,
                names_display(store_names(source), user), store_title(source));
    }
    const uint32_t count = requests.count;
    VEC_FREE(requests);
    return count;
}

/* A group's rooms, joined or not; or else all that waits for an answer. */
static bool print_offers(struct invocation *call, bool of_groups)
{
    store_list stores = {0};
    offered_room_list rooms = {0};
    uint32_t count = 0;
    const bool ok = resolve_all_rooms(call->client->replica, &stores, &call->error);
    VEC_EACH (store, stores)
        if (!call->store || call->store == *store)
            offered_add(*store, &rooms);
    VEC_EACH (offered, rooms) {
        const bool is_pending = offered_is_pending(offered->source, offered->offer);
        if (!is_pending && !(of_groups && offered->offer->kind != OFFER_MOVE))
            continue;
        print_offer(call, offered, is_pending);
        count++;
    }
    VEC_EACH (store, stores)
        count += of_groups ? 0 : print_requests(call, *store);
    if (ok && count == 0 && !option(call, "json"))
        say(call->err, "megchat: no room is offered to you, as of the last sync");
    else if (ok && call->nearby)
        say(call->out, "/accept NAME joins one.");
    VEC_FREE(rooms);
    VEC_FREE(stores);
    return ok;
}

bool run_offers(struct invocation *call)
{
    return print_offers(call, false);
}

bool run_list(struct invocation *call)
{
    if (argument(call, 0) &&
        !(call->store = resolve_room(call->client->replica, argument(call, 0), &call->error)))
        return false;
    return print_offers(call, true);
}

bool find_offered_link(struct invocation *call, struct buffer *link)
{
    struct offered_room offered;
    if (!resolve_offer(call->client->replica, argument(call, 0), &offered, &call->error))
        return false;
    buffer_add_text(link, offered_text(&offered)->link);
    return true;
}
