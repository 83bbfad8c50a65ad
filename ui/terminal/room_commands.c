#include "ui/terminal/room_commands.h"

#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/jobs.h"
#include "ui/terminal/joining.h"
#include "ui/terminal/list_commands.h"

#include <string.h>
#include <strings.h>

enum { FIRST_PORT = 7733, PORTS_TO_TRY = 20 };

static bool watch(struct invocation *call, enum purpose purpose, struct meg_task *task,
                  const char *words)
{
    struct workspace *workspace = call->front_end;
    const bool ok = jobs_watch(workspace->jobs, purpose, task, &call->error);
    if (ok)
        flash_show(&workspace->flash, STYLE_FAINT, "%s", words);
    return ok;
}

static bool start_join(struct invocation *call,
                       struct meg_task *(*start)(struct meg *meg, const char *text))
{
    struct workspace *workspace = call->front_end;
    jobs_cancel_join(workspace->jobs);
    if (!jobs_watch(workspace->jobs, TO_JOIN, start(call->client, argument(call, 0)), &call->error))
        return false;
    joining_begin(workspace);
    return true;
}

bool slash_accept(struct invocation *call)
{
    return start_join(call, meg_accept);
}

static bool names_room_of_group(struct meg *client, const char *text)
{
    struct meg_offer **offers;
    bool is_so = false;
    meg_offers(client, NULL, &offers);
    for (struct meg_offer **offer = offers; offer && *offer; offer++)
        is_so |=
            strcmp((*offer)->kind, "group") == 0 &&
            (strcasecmp((*offer)->name, text) == 0 || text_starts_with((*offer)->room.text, text));
    meg_free(offers);
    return is_so;
}

static bool bring_back(struct invocation *call)
{
    struct pane *pane = ((struct workspace *)call->front_end)->pane;
    pane->main->is_due = true;
    return !pane->channel->is_put_away ||
           called(call, meg_put_away(call->client, pane->target.text, false));
}

/* As on IRC, it also takes a channel, or the name of a room that /list shows. */
bool slash_join(struct invocation *call)
{
    const char *text = argument(call, 0);
    if (!strchr(text, ':') && names_room_of_group(call->client, text))
        return slash_accept(call);
    if (text[0] == '#')
        return slash_room(call) && bring_back(call);
    return start_join(call, meg_join);
}

bool slash_connect(struct invocation *call)
{
    const char *room = call->room.text, *url = argument(call, 0);
    return (!url ||
            called(call, meg_note_address(call->client, room, url, option(call, "token")))) &&
           watch(call, TO_SYNC, meg_sync(call->client, room, NULL), "Syncing...");
}

/* Without `where`: on every interface, at the first free port from the usual one on. */
static bool start_listening(struct invocation *call, const char *where, char **url)
{
    char usual[32];
    enum meg_code code = where ? meg_listen(call->client, where, url) : MEG_FAILED;
    for (int32_t tried = 0; !where && code != MEG_OK && tried < PORTS_TO_TRY; tried++) {
        snprintf(usual, sizeof usual, "0.0.0.0:%d", FIRST_PORT + tried);
        code = meg_listen(call->client, usual, url);
    }
    return called(call, code) &&
           called(call, meg_remember(call->client, "listen", where ? where : usual));
}

bool slash_listen(struct invocation *call)
{
    char *url;
    if (argument(call, 0) && strcmp(argument(call, 0), "off") == 0) {
        meg_listen(call->client, NULL, NULL);
        tell(call, "No longer listening.");
        return called(call, meg_remember(call->client, "listen", ""));
    }
    const bool ok = start_listening(call, argument(call, 0), &url);
    if (ok)
        tell(call, "Listening on %s, now and at each start. /listen off stops that.", url);
    meg_free(url);
    return ok;
}

static bool explain_link(struct invocation *call, const char *own_url)
{
    const struct meg_room *room = ((struct workspace *)call->front_end)->pane->room;
    tell_text(call, "Give this link to those you invite. They type /join and paste it.\n");
    tell(call, "%s who has it can join%s, %s%s.", option(call, "once") ? "The first" : "Anyone",
         room->reads_from_join || room->timer > 0 ? "" : " and read the history",
         option(call, "expires") ? "within " : "until you /revoke it",
         option(call, "expires") ? option(call, "expires") : "");
    tell_text(call, "\n");
    if (!run_invite(call)) {
        buffer_truncate(call->reply, 0);
        return false;
    }
    if (option(call, "listen")) {
        tell_text(call, "\n");
        tell(call,
             "This megchat now listens on %s, also after a restart. It must be running for others "
             "to reach the room. /listen off stops that.",
             own_url);
    }
    jobs_watch_delivery(((struct workspace *)call->front_end)->jobs);
    return true;
}

static void ask_for_a_way(const struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    struct buffer relay = {0}, text = {0}, yes = {0};
    add_usual_relay(workspace->client, &relay);
    buffer_add_text(&text, "This room has no relay (/invite ws://HOST:PORT names one).\n"
                           "/invite --tor needs no server, and works between homes.\n");
    if (relay.length > 0)
        buffer_printf(&text, "Use %s, as your other rooms do? (y/n)", relay.bytes);
    else
        buffer_add_text(&text, "Listen for connections on this machine instead? (y/n)");
    buffer_printf(&yes, "invite %s", option(call, "once") ? "--once " : "");
    if (option(call, "expires"))
        buffer_printf(&yes, "--expires \"%s\" ", option(call, "expires"));
    buffer_printf(&yes, "%s", relay.length > 0 ? relay.bytes : "--listen");
    workspace_ask(workspace, &(struct asking){text.bytes, yes.bytes, .is_harmless = true});
    buffer_free(&relay);
    buffer_free(&text);
    buffer_free(&yes);
}

/* The link names the address that was given; else this machine's, if it listens; else the room's.
 */
static bool make_link(struct invocation *call, const char *own_url, bool is_offline)
{
    struct workspace *workspace = call->front_end;
    const struct meg_room *room = workspace->pane->room;
    if (argument(call, 0))
        VEC_PUSH(call->options, {"via", argument(call, 0)});
    const bool has_way = option(call, "via") || option(call, "tor");
    if (!has_way && *own_url)
        VEC_PUSH(call->options, {"via", own_url});
    else if (!has_way)
        for (const char **known = *room->published ? room->published : room->addresses; *known;
             known++)
            VEC_PUSH(call->options, {"via", *known});
    if (has_way || option(call, "via") || is_offline)
        return explain_link(call, own_url);
    ask_for_a_way(call);
    return true;
}

bool slash_invite(struct invocation *call)
{
    const struct meg_room *room = ((struct workspace *)call->front_end)->pane->room;
    struct meg_network *network;
    char *url = NULL;
    if (argument(call, 0) && !strpbrk(argument(call, 0), ":/"))
        VEC_PUSH(call->options, {"user", argument(call, 0)});
    if (option(call, "user") || id_is_set(&room->private_with) || room->rank < MEG_MODERATOR)
        return run_invite(call);
    meg_network(call->client, NULL, &network);
    const bool ok =
        (!option(call, "listen") || *network->own_url || start_listening(call, NULL, &url)) &&
        make_link(call, url ? url : network->own_url, network->is_offline);
    meg_free(network);
    meg_free(url);
    return ok;
}
