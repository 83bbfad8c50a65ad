/* Commands that make rooms and offer them, that list what is offered, and between two people. */
#include "ui/commands/chat.h"
#include "ui/commands/json.h"

#include <stdlib.h>
#include <string.h>

enum { SHORT_ID = 12, WHOLE_ID = sizeof(struct meg_id) };

/* A room may have been made though the call failed afterwards. */
static bool tell_of_new_room(struct invocation *call, enum meg_code code, const struct meg_id *room)
{
    if (room->text[0]) {
        set_room(call, room);
        tell_made(call, room);
    }
    return called(call, code);
}

bool run_create(struct invocation *call)
{
    const char **owners = option_values(call, "owner");
    struct meg_id room = {""};
    const enum meg_code code =
        meg_create(call->client, argument(call, 0), option(call, "in"), owners, &room);
    free((void *)owners);
    return tell_of_new_room(call, code, &room);
}

bool run_move(struct invocation *call)
{
    const char **owners = option_values(call, "owner"), **without = option_values(call, "without");
    struct meg_id room = {""};
    const enum meg_code code = meg_move(call->client, call->room.text, owners, without, &room);
    call->is_usage_error = code == MEG_INVALID;
    free((void *)owners);
    free((void *)without);
    return tell_of_new_room(call, code, &room);
}

static void print_offer(const struct invocation *call, const struct meg_offer *offer)
{
    const int length = call->reply ? SHORT_ID : WHOLE_ID;
    if (option(call, "json"))
        tell_json(call, json_of_offer(offer));
    else if (strcmp(offer->kind, "private") == 0)
        tell(call, "%.*s %s (in %s, asks for a private conversation)", length,
             offer->sender->id.text, offer->sender->display, offer->offered_in_name);
    else
        tell(call, "%.*s %s%s (in %s, %s)", length, offer->room.text, offer->name,
             offer->is_joined ? " [joined]" : "", offer->offered_in_name, offer->summary);
}

/* A group's rooms, joined or not; or else all that waits for an answer. */
static bool print_offers(struct invocation *call, const char *room, bool of_groups)
{
    struct meg_offer **offers;
    uint32_t count = 0;
    call->must_stay = true;
    const bool ok = called(call, meg_offers(call->client, room, &offers));
    for (struct meg_offer **offer = offers; ok && *offer; offer++) {
        const bool is_left_out = (*offer)->is_joined
                                     ? !of_groups || strcmp((*offer)->kind, "move") == 0
                                     : of_groups && strcmp((*offer)->kind, "private") == 0;
        if (!is_left_out)
            print_offer(call, *offer);
        count += !is_left_out;
    }
    if (ok && count == 0 && !option(call, "json"))
        tell_aside(call, "no room is offered to you, as of the last sync");
    else if (ok && call->reply)
        tell(call, "/accept NAME joins one.");
    meg_free(offers);
    return ok;
}

bool run_offers(struct invocation *call)
{
    return print_offers(call, NULL, false);
}

bool run_list(struct invocation *call)
{
    return print_offers(call, argument(call, 0), true);
}

bool open_conversation(struct invocation *call)
{
    struct meg_room *room = NULL;
    struct meg_id id;
    const bool ok = called(call, meg_converse(call->client, argument(call, 0), &id)) &&
                    called(call, meg_room(call->client, id.text, &room));
    if (ok)
        set_room(call, &id);
    if (ok && argument(call, 1) && !room->addresses[0] &&
        strcmp(room->private_with.text, meg_whoami(call->client).text) != 0)
        tell_aside(call, "you two share no relay, so this goes when you are both online and "
                         "meet directly, through Tor or on the local network");
    meg_free(room);
    return ok;
}

bool run_msg(struct invocation *call)
{
    struct meg_id event;
    if (!open_conversation(call))
        return false;
    if (!argument(call, 1))
        return true;
    const bool ok =
        called(call, meg_send(call->client, call->room.text, argument(call, 1), NULL, &event));
    if (ok)
        tell_made(call, &event);
    return ok;
}

static bool list_ignored(struct invocation *call)
{
    struct meg_member **users;
    const bool ok = called(call, meg_ignored(call->client, &users));
    for (struct meg_member **user = users; ok && *user; user++)
        tell(call, "%s %s", (*user)->id.text, (*user)->nick);
    if (ok && !users[0])
        tell_aside(call, "you ignore nobody");
    meg_free(users);
    return ok;
}

static bool set_ignored(struct invocation *call, bool is_ignored)
{
    if (!called(call, meg_ignore(call->client, argument(call, 0), is_ignored)))
        return false;
    tell_aside(call,
               is_ignored
                   ? "the messages and offers of %s are hidden from you, and they are not told; "
                     "unignore undoes that"
                   : "the messages and offers of %s show again",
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
