#include "ui/terminal/slash_commands.h"

#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/commands/topics.h"
#include "ui/terminal/list_commands.h"
#include "ui/terminal/lock_commands.h"
#include "ui/terminal/message_commands.h"
#include "ui/terminal/person_commands.h"
#include "ui/terminal/room_commands.h"
#include "ui/terminal/submit.h"
#include "ui/terminal/views/members.h"
#include "ui/text/glyphs.h"
#include "ui/text/keymap.h"

#include <string.h>

static struct workspace *workspace_of(const struct invocation *call)
{
    return call->front_end;
}

static void add_keys(struct buffer *out)
{
    for (enum key_context context = KEYS_ANYWHERE; context < KEYS_GRAPH; context++) {
        keymap_add_help(out, context);
        buffer_add_text(out, "\n");
    }
    buffer_printf(
        out,
        "Marks\n  %-2s your message is stored here\n  %-2s a relay or a peer holds it\n  %s "
        "another member has it\n  %-2s it is void, since it crossed a ban or a revoked link\n",
        screen_symbol("· ", "."), screen_symbol("✓ ", "+"), screen_symbol("✓✓", "++"),
        screen_symbol("✗ ", "x"));
}

static bool run_help(struct invocation *call)
{
    const char *name = argument(call, 0);
    if (!name)
        topics_add(call->reply, slash_tables, true);
    if (!name || strcmp(name, "keys") == 0) {
        add_keys(call->reply);
        return true;
    }
    if (topics_add_advice(call->reply, name, true))
        return true;
    const struct command *command = command_find(slash_tables, name + (name[0] == '/'));
    struct buffer usage = {0};
    if (command)
        command_add_usage(command, true, true, &usage);
    if (command)
        tell(call, "%s  %s", usage.bytes, command->summary);
    else
        command_suggest(slash_tables, name, "/", &call->error);
    buffer_free(&usage);
    return command != NULL;
}

static bool run_notices(struct invocation *call)
{
    flash_add_log(&workspace_of(call)->flash, call->reply);
    call->must_stay = true;
    return true;
}

static bool run_away(struct invocation *call)
{
    struct workspace *workspace = workspace_of(call);
    const char *text = argument(call, 0);
    const bool goes = strcmp(call->command->name, "away") == 0 && (text || !workspace->is_away);
    if (!called(call, meg_set_away(call->client, goes, text)))
        return false;
    workspace->is_away = goes;
    tell(call, goes ? "You show as away. /back ends that." : "You show as here.");
    return true;
}

static bool run_quit(struct invocation *call)
{
    workspace_of(call)->wants_to_quit = true;
    return true;
}

static bool run_roll(struct invocation *call)
{
    const struct pane *pane = workspace_of(call)->pane;
    struct meg_member *named = NULL;
    if (argument(call, 0) &&
        !called(call, meg_member(call->client, call->room.text, argument(call, 0), &named)))
        return false;
    if (!option(call, "waiting"))
        members_add_list(pane, named ? &named->id : NULL, call->reply);
    members_add_waiting(pane, named ? &named->id : NULL, option(call, "waiting"), call->reply);
    call->must_stay = true;
    meg_free(named);
    return true;
}

static bool run_send(struct invocation *call)
{
    return submit_message(workspace_of(call), argument(call, 0),
                          strcmp(call->command->name, "me") == 0, &call->error);
}

static bool run_reply(struct invocation *call)
{
    workspace_of(call)->pane->draft_kind = DRAFT_REPLY;
    workspace_of(call)->pane->draft_target = call->event;
    return run_send(call);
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

static const struct command ui_commands[] = {
    {"accept", "ROOM", "", TAKES_TEXT, slash_accept, "Join a room that is offered to you"},
    {"invite", "[URL|USER]", "via=URL token=TOKEN listen tor user=USER once expires=DURATION",
     TAKES_ROOM | TAKES_TEXT, slash_invite, "Make a link, or invite someone you know"},
    {"join", "LINK", "", TAKES_TEXT, slash_join, "Fetch a room and join it, or open a #channel"},
    {"room", "ROOM", "", TAKES_TEXT, slash_room,
     "Switch to a room or a #channel, by name or number"},
    {"rooms", "", "json", 0, slash_rooms, "List the rooms, and what is unread"},
    {"me", "TEXT", "", TAKES_ROOM | TAKES_TEXT | IS_SEEN, run_send, "Say what you are doing"},
    {"reply", "TEXT", "", TAKES_ROOM | TAKES_EVENT | TAKES_TEXT | IS_SEEN, run_reply,
     "Reply to the selected message, or the last"},
    {"send", "TEXT", "", TAKES_ROOM | TAKES_TEXT | IS_SEEN, run_send, "Send the text as it is"},
    {"search", "[TEXT]", "", TAKES_ROOM | TAKES_TEXT, slash_search, "Search all rooms"},
    {"mentions", "", "", 0, slash_mentions, "List the messages that mention you"},
    {"files", "", "", TAKES_ROOM, slash_files, "List the room's files"},
    {"pins", "", "", TAKES_ROOM, slash_pins, "List the pinned messages"},
    {"unread", "", "", TAKES_ROOM, slash_unread, "Undo marking all as read"},
    {"graph", "", "", TAKES_ROOM, run_view, "Explore the room's graph"},
    {"width", "", "", TAKES_ROOM, run_view, "Show the width and the extremities"},
    {"peers", "", "", TAKES_ROOM, run_view, "Show the connections"},
    {"members", "[NAME]", "waiting", TAKES_ROOM | TAKES_TEXT, run_roll, "List the members, or one"},
    {"log", "", "", TAKES_ROOM, run_view, "Show the timeline"},
    {"connect", "URL", "token=TOKEN", TAKES_ROOM, slash_connect,
     "Sync this room with a peer or relay, from now on"},
    {"sync", "[URL]", "", TAKES_ROOM, slash_connect, "Try the room's addresses now"},
    {"listen", "[HOST:PORT|off]", "", 0, slash_listen, "Let peers connect to this machine"},
    {"export", "FILE", "", TAKES_ROOM | TAKES_TEXT, run_export,
     "Write the signed events, or to a .txt a transcript"},
    {"import", "FILE", "", TAKES_TEXT, run_import, "Take in exported events"},
    {"attach", "PATH [TEXT]", "", PUBLISHES | TAKES_ROOM | TAKES_TEXT | IS_SEEN, slash_attach,
     "Send a file"},
    {"save", "[PATH]", "", TAKES_ROOM | TAKES_EVENT | TAKES_TEXT, slash_save,
     "Save the selected file, or the last"},
    {"open", "[N]", "", TAKES_ROOM | TAKES_EVENT, slash_open,
     "Open a message's file, URL or #channel"},
    {"cancel", "", "", 0, slash_cancel, "Stop a join, or the files that are under way"},
    {"away", "[TEXT]", "", TAKES_TEXT, run_away, "Show as away; again to come back"},
    {"back", "", "", 0, run_away, "Show as here"},
    {"passphrase", "[set|remove]", "", 0, slash_passphrase,
     "Lock this device's folder, in case it is lost"},
    {"verify", "[USER]", "confirm undo", TAKES_TEXT, slash_verify,
     "Check someone's key; alone, all events"},
    {"identity", "export|import|replace [FILE]", "yes", TAKES_TEXT, slash_identity,
     "Add a device, or replace a lost or stolen key"},
    {"lock", "", "", 0, slash_lock, "Blank the screen until the passphrase is given"},
    {"notices", "", "", 0, run_notices, "Read again what has flashed by"},
    {"help", "[COMMAND|keys|lost]", "", 0, run_help, "List the commands and keys"},
    {"quit", "", "", 0, run_quit, "Leave megchat"},
    {0},
};

const struct command *const slash_tables[] = {ui_commands, chat_commands, NULL};
