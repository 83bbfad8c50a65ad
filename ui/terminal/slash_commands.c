#include "ui/terminal/slash_commands.h"

#include "data/member/author.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "lib/offer_calls.h"
#include "lib/resolve.h"
#include "lib/tor.h"
#include "lib/words.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/commands/topics.h"
#include "ui/inside/call_room.h"
#include "ui/terminal/message_commands.h"
#include "ui/terminal/questions.h"
#include "ui/terminal/submit.h"
#include "ui/terminal/task_watch.h"
#include "ui/terminal/views/members.h"
#include "ui/text/glyphs.h"
#include "ui/text/keymap.h"

enum { PORTS_TO_TRY = 20 };

static struct workspace *workspace_of(const struct invocation *call)
{
    return call->front_end;
}

static void print_keys(FILE *file)
{
    struct buffer text = {0};
    for (enum key_context context = KEYS_ANYWHERE; context < KEYS_GRAPH; context++) {
        keymap_add_help(&text, context);
        buffer_add_text(&text, "\n");
    }
    fprintf(file,
            "%sMarks\n  %-2s your message is stored here\n  %-2s a relay or a peer holds it\n  %s "
            "another member has it\n  %-2s it is void, since it crossed a ban or a revoked link\n",
            text.bytes, screen_symbol("· ", "."), screen_symbol("✓ ", "+"),
            screen_symbol("✓✓", "++"), screen_symbol("✗ ", "x"));
    buffer_free(&text);
}

static bool run_help(struct invocation *call)
{
    const char *name = argument(call, 0);
    if (!name)
        topics_print(call->out, slash_tables, true);
    if (!name || strcmp(name, "keys") == 0) {
        print_keys(call->out);
        return true;
    }
    const struct command *command = command_find(slash_tables, name + (name[0] == '/'));
    struct buffer usage = {0};
    if (command)
        command_add_usage(command, true, true, &usage);
    if (command)
        say(call->out, "%s  %s", usage.bytes, command->summary);
    else
        command_suggest(slash_tables, name, "/", &call->error);
    buffer_free(&usage);
    return command != NULL;
}

static bool run_set_here(struct invocation *call)
{
    const bool ok = (strcmp(call->command->name, "set") == 0 ? run_set : run_unset)(call);
    workspace_heed_settings(workspace_of(call));
    return ok;
}

static bool run_notices(struct invocation *call)
{
    flash_print_log(&workspace_of(call)->flash, call->out);
    return true;
}

static bool run_leave_here(struct invocation *call)
{
    return option(call, "yes") ? run_leave(call) : ask_before_leave(call);
}

static bool run_away(struct invocation *call)
{
    struct workspace *workspace = workspace_of(call);
    const char *text = argument(call, 0);
    const bool goes = strcmp(call->command->name, "away") == 0 &&
                      (text || workspace->presence.state != PRESENCE_AWAY);
    if (!call->client->home.settings.presence)
        return FAIL(&call->error, "nobody is told whether you are here: /set presence yes");
    if (text && !text_check("the reason", span_of(text), MAX_AWAY_BYTES, &call->error))
        return false;
    workspace->presence = (struct presence){.state = goes ? PRESENCE_AWAY : PRESENCE_HERE};
    snprintf(workspace->presence.text, sizeof workspace->presence.text, "%s", text ? text : "");
    workspace_tell_presence(workspace);
    say(call->out, goes ? "You show as away. /back ends that." : "You show as here.");
    return true;
}

static bool run_quit(struct invocation *call)
{
    workspace_of(call)->wants_to_quit = true;
    return true;
}

/* So that the user hears if no relay takes the room. A join that is under way goes on. */
static void watch_delivery(struct invocation *call)
{
    struct workspace *workspace = workspace_of(call);
    if (!workspace->task || workspace->task->kind != TASK_JOIN)
        sync_task_start(task_watch_begin(workspace), TASK_DELIVER, workspace->syncer, call->store,
                        NULL);
}

static bool run_create_here(struct invocation *call)
{
    if (!run_create(call))
        return false;
    rewind(call->out);
    follow_room_of(call);
    workspace_switch_to_room(workspace_of(call), call->store);
    if (option(call, "in"))
        flash_show(&workspace_of(call)->flash, STYLE_GOOD,
                   "The room is ready, and offered to all of %s.", option(call, "in"));
    else
        flash_show(&workspace_of(call)->flash, STYLE_GOOD,
                   "The room is ready. /invite makes a link for others.");
    if (option(call, "in"))
        watch_delivery(call);
    return true;
}

static bool run_move_here(struct invocation *call)
{
    if (!option(call, "yes"))
        return ask_before_move(call);
    if (!run_move(call))
        return false;
    rewind(call->out);
    follow_room_of(call);
    workspace_switch_to_room(workspace_of(call), call->store);
    flash_show(&workspace_of(call)->flash, STYLE_GOOD,
               "This is the new room. The others are asked in the old one.");
    watch_delivery(call);
    return true;
}

static bool run_msg_here(struct invocation *call)
{
    if (!run_msg(call))
        return false;
    call->client->written.count = 0;
    follow_room_of(call);
    workspace_switch_to_room(workspace_of(call), call->store);
    return true;
}

static bool run_ban_here(struct invocation *call)
{
    return option(call, "yes") ? run_ban(call) : ask_before_ban(call);
}

static bool run_room(struct invocation *call)
{
    struct workspace *workspace = workspace_of(call);
    uint64_t number;
    struct store *store =
        text_to_number(argument(call, 0), 1, workspace->panes.count, &number)
            ? workspace->panes.at[number - 1]->store
            : resolve_room(call->client->replica, argument(call, 0), &call->error);
    if (!store)
        return false;
    workspace_switch_to_room(workspace, store);
    if (workspace->pane->store != store)
        return FAIL(&call->error, "you are not in that room");
    return true;
}

static bool join(struct invocation *call, struct span link)
{
    struct workspace *workspace = workspace_of(call);
    if (!tor_allow_for_link(call->client, link, &call->error))
        return false;
    char *nick = client_nick(call->client);
    const bool ok = sync_task_start_join(task_watch_begin(workspace), workspace->syncer, link, nick,
                                         &call->error);
    if (ok)
        flash_show(&workspace->flash, STYLE_FAINT, "Fetching the room...");
    else
        task_watch_drop(workspace);
    free(nick);
    return ok;
}

static bool run_accept(struct invocation *call)
{
    struct buffer link = {0};
    const bool ok = offer_calls_find_link(call->client, argument(call, 0), &link, &call->error) &&
                    join(call, buffer_span(&link));
    buffer_wipe(&link);
    return ok;
}

/* As on IRC, it also takes the name of a room that /list shows. */
static bool run_join(struct invocation *call)
{
    struct offered_room offered;
    const char *text = argument(call, 0);
    if (!strchr(text, ':') && resolve_offer(call->client->replica, text, &offered, &call->error) &&
        offered.offer->kind == OFFER_GROUP)
        return run_accept(call);
    return join(call, span_of(text));
}

static bool run_connect(struct invocation *call)
{
    struct workspace *workspace = workspace_of(call);
    const char *address = argument(call, 0);
    struct url url;
    if (address &&
        !(url_parse(address, &url, &call->error) &&
          notes_remember_address(call->store, address, option(call, "token"), &call->error)))
        return false;
    if (address && url_is_onion(address) && !tor_allow(call->client, &call->error))
        return false;
    sync_task_start(task_watch_begin(workspace), TASK_SYNC, workspace->syncer, call->store, NULL);
    flash_show(&workspace->flash, STYLE_FAINT, "Syncing...");
    return true;
}

/* Every interface, on the first free port from the usual one on. */
static bool listen_anywhere(struct workspace *workspace, struct buffer *where, struct error *error)
{
    for (int port = DEFAULT_PORT; port < DEFAULT_PORT + PORTS_TO_TRY; port++) {
        buffer_truncate(where, 0);
        buffer_printf(where, "0.0.0.0:%d", port);
        if (workspace_listen(workspace, where->bytes, error))
            return true;
    }
    return false;
}

static bool start_listening(struct invocation *call, const char *wanted)
{
    struct workspace *workspace = workspace_of(call);
    struct buffer where = {0};
    const bool ok =
        (wanted ? workspace_listen(workspace, wanted, &call->error)
                : listen_anywhere(workspace, &where, &call->error)) &&
        home_remember(&call->client->home, "listen", wanted ? wanted : where.bytes, &call->error);
    buffer_free(&where);
    return ok;
}

static bool run_listen(struct invocation *call)
{
    struct workspace *workspace = workspace_of(call);
    if (argument(call, 0) && strcmp(argument(call, 0), "off") == 0) {
        workspace_stop_listening(workspace);
        say(call->out, "No longer listening.");
        return home_remember(&call->client->home, "listen", "", &call->error);
    }
    if (!start_listening(call, argument(call, 0)))
        return false;
    say(call->out, "Listening on %s, now and at each start. /listen off stops that.",
        workspace->own_url.bytes);
    return true;
}

static bool run_invite_here(struct invocation *call)
{
    struct workspace *workspace = workspace_of(call);
    if (argument(call, 0) && !strpbrk(argument(call, 0), ":/"))
        return called(call, meg_invite_user(call->client, call->room.text, argument(call, 0)));
    if (option(call, "user") || store_partner(call->store) != NONE)
        return run_invite(call);
    string_list known = {0};
    notes_add_published_addresses(call->store, &known);
    if (known.count == 0)
        notes_add_addresses(call->store, &known);
    bool ok =
        author_may(call->store, KIND_INVITE, &call->error) &&
        (!option(call, "listen") || workspace->own_url.length > 0 || start_listening(call, NULL));
    if (argument(call, 0))
        VEC_PUSH(call->options, {"via", argument(call, 0)});
    const bool has_way = option(call, "via") || option(call, "tor");
    if (!has_way && workspace->own_url.length > 0)
        VEC_PUSH(call->options, {"via", workspace->own_url.bytes});
    if (!has_way && !option(call, "via"))
        VEC_EACH (address, known)
            VEC_PUSH(call->options, {"via", *address});
    if (ok && !has_way && !option(call, "via") && !call->client->offline) {
        workspace_ask(workspace, "invite --listen", NULL,
                      "This room has no relay (/invite ws://HOST:PORT names one).\n/invite --tor "
                      "needs no server, and works between homes.\nListen for "
                      "connections on this machine instead? (y/n)");
        workspace->question.is_harmless = true;
    } else if (ok) {
        fputs("Give this link to those you invite. They type /join and paste it.\nAnyone who has "
              "it can join and read the history, until you /revoke it.\n\n",
              call->out);
        ok = run_invite(call);
        if (ok && option(call, "listen"))
            fprintf(call->out,
                    "\nThis megchat now listens on %s, also after a restart. It must be running "
                    "for others to reach the room. /listen off stops that.\n",
                    workspace->own_url.bytes);
        if (ok)
            watch_delivery(call);
        else
            rewind(call->out);
    }
    string_list_free(&known);
    return ok;
}

static bool run_send(struct invocation *call)
{
    return submit_message(workspace_of(call), span_of(argument(call, 0)),
                          strcmp(call->command->name, "me") == 0, &call->error);
}

static bool run_reply(struct invocation *call)
{
    workspace_of(call)->pane->draft_kind = DRAFT_REPLY;
    workspace_of(call)->pane->draft_target = call->event;
    return run_send(call);
}

static bool run_search(struct invocation *call)
{
    workspace_start_search(workspace_of(call), argument(call, 0) ? argument(call, 0) : "");
    return true;
}

static bool run_view(struct invocation *call)
{
    static const char *const names[] = {[VIEW_CHAT] = "log",
                                        [VIEW_GRAPH] = "graph",
                                        [VIEW_WIDTH] = "width",
                                        [VIEW_PEERS] = "peers"};
    for (enum view view = 0; view < COUNT_OF(names); view++)
        if (strcmp(call->command->name, names[view]) == 0)
            workspace_set_view(workspace_of(call), view);
    return true;
}

static bool run_collapse_here(struct invocation *call)
{
    const uint32_t before = graph_totals(store_graph(call->store)).events;
    if (!run_collapse(call))
        return false;
    const uint32_t sent = graph_totals(store_graph(call->store)).events - before;
    rewind(call->out);
    flash_show(&workspace_of(call)->flash, STYLE_GOOD, "Sent %u dummy event%s.", sent,
               text_plural(sent));
    return true;
}

static bool run_with_file(struct invocation *call)
{
    if (strcmp(argument(call, 0), "-") == 0)
        return FAIL(&call->error, "standard input is the terminal here: name a file");
    if (!call->store)
        return run_import(call);
    if (!run_export(call))
        return false;
    say(call->out, "Written to %s.", argument(call, 0));
    return true;
}

static const struct command ui_commands[] = {
    {"create", "NAME", "in=ROOM owner=USER", TAKES_TEXT, run_create_here,
     "Make a room, perhaps for a whole group"},
    {"msg", "USER [TEXT]", "", TAKES_TEXT, run_msg_here, "Send a private message"},
    {"accept", "ROOM", "", TAKES_TEXT, run_accept, "Join a room that is offered to you"},
    {"move", "", "owner=USER without=USER yes", TAKES_ROOM, run_move_here,
     "Propose a successor with other owners"},
    {"ban", "USER", "everywhere yes", TAKES_ROOM | TAKES_TEXT | CAN_VOID, run_ban_here,
     "Remove a member, and revoke every link"},
    {"invite", "[URL|USER]", "via=URL token=TOKEN listen tor user=USER", TAKES_ROOM | TAKES_TEXT,
     run_invite_here, "Make a link, or invite someone you know"},
    {"join", "LINK", "", TAKES_TEXT, run_join, "Fetch a room and join it"},
    {"room", "ROOM", "", TAKES_TEXT, run_room, "Switch to a room, by name or number"},
    {"me", "TEXT", "", TAKES_ROOM | TAKES_TEXT, run_send, "Say what you are doing"},
    {"reply", "TEXT", "", TAKES_ROOM | TAKES_EVENT | TAKES_TEXT, run_reply,
     "Reply to the selected message, or the last"},
    {"send", "TEXT", "", TAKES_ROOM | TAKES_TEXT, run_send, "Send the text as it is"},
    {"search", "[TEXT]", "", TAKES_ROOM | TAKES_TEXT, run_search, "Search the room"},
    {"graph", "", "", TAKES_ROOM, run_view, "Explore the room's graph"},
    {"width", "", "", TAKES_ROOM, run_view, "Show the width and the extremities"},
    {"peers", "", "", TAKES_ROOM, run_view, "Show the connections"},
    {"members", "[NAME]", "waiting", TAKES_ROOM | TAKES_TEXT, run_members_here,
     "List the members, or one"},
    {"log", "", "", TAKES_ROOM, run_view, "Show the timeline"},
    {"collapse", "", "", TAKES_ROOM, run_collapse_here, "Send dummy events until the width is 1"},
    {"connect", "URL", "token=TOKEN", TAKES_ROOM, run_connect,
     "Sync this room with a peer or relay, from now on"},
    {"sync", "[URL]", "", TAKES_ROOM, run_connect, "Try the room's addresses now"},
    {"listen", "[HOST:PORT|off]", "", 0, run_listen, "Let peers connect to this machine"},
    {"export", "FILE", "", TAKES_ROOM | TAKES_TEXT, run_with_file,
     "Write the signed events to a new file"},
    {"import", "FILE", "", TAKES_TEXT, run_with_file, "Take in exported events"},
    {"attach", "PATH [TEXT]", "", PUBLISHES | TAKES_ROOM | TAKES_TEXT, run_attach_here,
     "Send a file"},
    {"save", "[PATH]", "", TAKES_ROOM | TAKES_EVENT | TAKES_TEXT, run_save_here,
     "Save the selected file, or the last"},
    {"open", "[N]", "", TAKES_ROOM | TAKES_EVENT, run_open, "Open a message's file, or its URL"},
    {"cancel", "", "", 0, run_cancel, "Stop attaching and fetching files"},
    {"away", "[TEXT]", "", TAKES_TEXT, run_away, "Show as away; again to come back"},
    {"back", "", "", 0, run_away, "Show as here"},
    {"leave", "", "yes", TAKES_ROOM, run_leave_here, "Leave the room"},
    {"set", "[NAME] [VALUE]", "", TAKES_TEXT, run_set_here,
     "Show or change settings, keys and colours"},
    {"unset", "NAME", "", 0, run_set_here, "Put a setting back to its default"},
    {"notices", "", "", 0, run_notices, "Read again what has flashed by"},
    {"help", "[COMMAND|keys]", "", 0, run_help, "List the commands and keys"},
    {"quit", "", "", 0, run_quit, "Leave megchat"},
    {0},
};

const struct command *const slash_tables[] = {ui_commands, chat_commands, NULL};
