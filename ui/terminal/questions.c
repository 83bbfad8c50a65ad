#include "ui/terminal/questions.h"

#include "data/member/author.h"
#include "data/offers/ban_reach.h"
#include "lib/bans.h"
#include "lib/offer_calls.h"
#include "lib/resolve.h"
#include "ui/commands/chat.h"
#include "ui/terminal/workspace.h"

#include <stdlib.h>

static uint32_t add_rooms(struct buffer *text, const char *lead, const struct ban_reach *reach,
                          bool are_in_reach)
{
    uint32_t count = 0;
    VEC_EACH (foothold, reach->footholds)
        if (foothold->is_in_reach == are_in_reach)
            buffer_printf(text, "%s %s%s", count++ > 0 ? "," : lead, store_title(foothold->store),
                          foothold->is_member ? "" : " (by an open link)");
    if (!are_in_reach)
        VEC_EACH (name, reach->unknown)
            buffer_printf(text, "%s %s (if they are there)", count++ > 0 ? "," : lead, *name);
    if (!are_in_reach && count > 0)
        buffer_add_text(text, ".");
    return count;
}

bool ask_before_ban(struct invocation *call)
{
    struct user_id user;
    struct ban_reach reach;
    if (!bans_survey(call->store, argument(call, 0), &user, &reach, &call->error))
        return false;
    struct buffer yes = {0}, all = {0}, text = {0};
    const uint32_t number = room_find_user(store_room(call->store), &user);
    buffer_printf(&yes, "ban --yes %s%s", option(call, "everywhere") ? "--everywhere " : "",
                  user_id_text(&user).text);
    buffer_printf(&all, "ban --yes --everywhere %s", user_id_text(&user).text);
    buffer_printf(&text, "Remove %s from %s, and revoke every link?",
                  number == NONE ? argument(call, 0)
                                 : names_display(store_names(call->store), number),
                  store_title(call->store));
    add_rooms(&text, "\nYou cannot remove them from", &reach, false);
    const bool has_more = add_rooms(&text, "\nThey are also in", &reach, true) > 0;
    if (has_more && !option(call, "everywhere"))
        buffer_add_text(&text, ". (y: here only, a: in all, n: no)");
    else
        buffer_add_text(&text, has_more ? ", and go from there too. (y/n)" : " (y/n)");
    workspace_ask(call->front_end, yes.bytes, has_more ? all.bytes : NULL, text.bytes);
    buffer_free(&yes);
    buffer_free(&all);
    buffer_free(&text);
    ban_reach_free(&reach);
    return true;
}

bool ask_before_leave(struct invocation *call)
{
    struct buffer text = {0};
    const bool may_return =
        room_rank(store_room(call->store), store_self(call->store)) == RANK_OWNER;
    buffer_printf(&text,
                  may_return ? "Put %s away on this device? (y/n)"
                             : "Leave %s? To come back you will need a link. (y/n)",
                  store_title(call->store));
    workspace_ask(call->front_end, "leave --yes", NULL, text.bytes);
    buffer_free(&text);
    return true;
}

static void add_people(struct store *store, const user_id_list *people, const char *option_name,
                       struct buffer *command, struct buffer *text)
{
    VEC_EACH (user, *people) {
        buffer_printf(command, " --%s %s", option_name, user_id_text(user).text);
        buffer_printf(text, "%s %s", user == people->at ? "" : ",",
                      names_display(store_names(store), room_find_user(store_room(store), user)));
    }
}

bool ask_before_move(struct invocation *call)
{
    user_id_list owners = {0}, without = {0};
    struct buffer yes = {0}, text = {0};
    const char **owner_names = option_values(call, "owner"),
               **without_names = option_values(call, "without");
    const bool ok = offer_calls_read_move(call->client, call->store, owner_names, without_names,
                                          &owners, &without, &call->error);
    free((void *)owner_names);
    free((void *)without_names);
    if (ok) {
        buffer_add_text(&yes, "move --yes");
        buffer_printf(&text, "Propose moving %s to a new room, owned by you%s",
                      store_title(call->store), owners.count > 0 ? " and" : "");
        add_people(call->store, &owners, "owner", &yes, &text);
        buffer_add_text(&text, without.count > 0 ? ", without" : "");
        add_people(call->store, &without, "without", &yes, &text);
        buffer_add_text(&text, "? (y/n)");
        workspace_ask(call->front_end, yes.bytes, NULL, text.bytes);
    }
    buffer_free(&yes);
    buffer_free(&text);
    VEC_FREE(owners);
    VEC_FREE(without);
    return ok;
}
