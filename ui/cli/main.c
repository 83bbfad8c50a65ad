/* The program's entry: global options, the table of subcommands, and exit codes. */
#include "src/base/text.h"
#include "ui/cli/cli.h"
#include "ui/cli/logging.h"
#include "ui/cli/output.h"
#include "ui/commands/chat.h"
#include "ui/rpc/rpc.h"
#include "ui/terminal/app.h"

#include <ev.h>
#include <sodium.h>

enum { EXIT_USAGE = 2 };

static bool run_rpc(struct invocation *call)
{
    const struct globals *globals = call->front_end;
    return rpc_run(call->client, globals->offline, option(call, "reader"), &call->error);
}

static bool run_ui(struct invocation *call)
{
    const struct globals *globals = call->front_end;
    if (globals->verbose && !logging_to_file(meg_home(call->client), &call->error))
        return false;
    return app_run(call->client, option(call, "listen"), &call->error);
}

static bool ask_and_forget(struct invocation *call)
{
    struct buffer question = {0};
    struct meg_id room;
    const bool ok = describe_forgetting(call, &question, &room) && confirm(call, question.bytes) &&
                    run_forget(call);
    buffer_free(&question);
    return ok;
}

static const struct command cli_commands[] = {
    {"ui", "", "listen=HOST:PORT", 0, run_ui, "Open the terminal UI (the default)"},
    {"demo", "", "", NO_CLIENT, run_demo, "Watch scripted replicas chat, split and heal"},
    {"join", "LINK", "", TAKES_TEXT, run_join, "Fetch a room and join it; - reads stdin"},
    {"accept", "ROOM", "", TAKES_TEXT | FETCHES_ALL_FIRST, run_accept,
     "Join a room that is offered to you"},
    {"send", "TEXT", "reply=EVENT type=TYPE me", TAKES_ROOM | TAKES_TEXT | FETCHES_FIRST, run_send,
     "Send a message; - sends each line of stdin"},
    {"msg", "USER [TEXT]", "", TAKES_TEXT | FETCHES_ALL_FIRST, run_msg_or_lines,
     "Send a private message; - reads stdin"},
    {"attach", "FILE [FILE...] [TEXT]", "caption=TEXT name=NAME",
     TAKES_ROOM | TAKES_TEXT | FETCHES_FIRST, run_attach, "Send files; - is stdin"},
    {"save", "[PATH]", "", TAKES_ROOM | TAKES_EVENT | FETCHES_FIRST, run_save,
     "Fetch a message's file, and write it"},
    {"log", "", "json last=N since=WHEN transcript follow changes type=TYPE", TAKES_ROOM, run_log,
     "Print the messages, oldest first"},
    {"search", "TEXT", "json room=ROOM", TAKES_TEXT, run_search,
     "Search the messages, newest first"},
    {"mentions", "", "json", 0, run_mentions, "List the messages that mention you"},
    {"files", "", "json", TAKES_ROOM, run_files, "List the room's files, newest first"},
    {"pins", "", "json", TAKES_ROOM, run_pins, "List the pinned messages"},
    {"graph", "[ROOM]", "file=FILE format=text|ascii|dot|svg|json last=N fold interactive",
     NO_CLIENT, run_graph, "Draw a room, or a dump made elsewhere"},
    {"status", "[ROOM]", "json why svg file=FILE", NO_CLIENT, run_any_status,
     "Show counts, or why a room or a dump is wide"},
    {"sync", "[ROOM] [URL]", "json token=TOKEN", 0, run_sync, "Reconcile one room, or all, once"},
    {"serve", "", "listen=HOST:PORT", 0, run_serve, "Run your replica without the UI"},
    {"rpc", "", "reader=NAME", 0, run_rpc, "Serve a bot: JSON-RPC on stdin and stdout"},
    {"relay", "",
     "listen=HOST:PORT cert=FILE key=FILE token-file=FILE allow=FILE members-create room-quota=MB "
     "total-quota=MB rate=N max-connections=N address-connections=N address-quota=MB "
     "trust-proxy=ADDRESS metrics=HOST:PORT idle=SECONDS nats=URL nats-credentials=FILE "
     "nats-replicas=N tor",
     NO_CLIENT, run_relay, "Store and forward others' rooms, unread"},
    {"hosted", "[drop|allow|expire] [ROOM|DAYS]",
     "json by=size|use dry-run nats=URL nats-credentials=FILE", NO_CLIENT, run_hosted,
     "List, drop or expire a relay's rooms"},
    {"identity", "export|import|replace [FILE]", "passphrase-file=FILE yes", NO_CLIENT,
     run_identity, "Add a device, or replace a lost or stolen key"},
    {"passphrase", "set|remove|ticket", "passphrase-file=FILE", NO_CLIENT, run_passphrase,
     "Lock this device's folder, in case it is lost"},
    {"forget", "ROOM", "yes", TAKES_TEXT, ask_and_forget,
     "Remove a room that you left from this device"},
    {"width", "expect|simulate|figure [NAME]",
     "u=U d=D k=K rounds=N trials=N strategy=S seed=N churn=PERCENT unseen=PERCENT rate=N delay=MS "
     "json csv svg",
     NO_CLIENT, run_width, "The paper's model, and its experiment"},
    {"help", "[COMMAND]", "", NO_CLIENT, run_help, "List the commands, or describe one"},
    {0},
};

static const struct command *const cli_tables[] = {cli_commands, chat_commands, NULL};

/* After the name of such a command, --passphrase-file is its own. */
static bool has_own_passphrase(const char *name)
{
    const struct command *command = command_find(cli_tables, name);
    return command && strstr(command->options, "passphrase-file");
}

/* Takes the global options out of the words, wherever they stand before a "--". */
static bool take_globals(int *count, char **words, struct globals *globals, struct invocation *call)
{
    int kept = 1;
    bool ended = false;
    for (int i = 1; i < *count; i++) {
        ended |= strcmp(words[i], "--") == 0;
        const bool takes_file = !ended && (kept == 1 || !has_own_passphrase(words[1]));
        if (takes_file && text_starts_with(words[i], "--passphrase-file="))
            globals->passphrase_file = strchr(words[i], '=') + 1;
        else if (takes_file && strcmp(words[i], "--passphrase-file") == 0)
            globals->passphrase_file = ++i < *count ? words[i] : "";
        else if (!ended && strcmp(words[i], "--offline") == 0)
            globals->offline = true;
        else if (!ended && strcmp(words[i], "--verbose") == 0)
            globals->verbose = true;
        else if (!ended && text_starts_with(words[i], "--home="))
            globals->home = words[i] + strlen("--home=");
        else if (!ended && strcmp(words[i], "--home") == 0)
            globals->home = ++i < *count ? words[i] : "";
        else
            words[kept++] = words[i];
    }
    *count = kept;
    if (globals->home && !*globals->home)
        return MISUSED(call, "--home needs a folder");
    if (globals->passphrase_file && !*globals->passphrase_file)
        return MISUSED(call, "--passphrase-file needs a file");
    return true;
}

static char *take_argument(struct invocation *call)
{
    char *first = call->arguments.at[0];
    VEC_REMOVE(call->arguments, 0);
    return first;
}

/* A ban renews offers, in whichever rooms have any. */
static bool reaches_other_rooms(struct invocation *call)
{
    if (option(call, "in") || option(call, "owner") || option(call, "user") ||
        option(call, "everywhere"))
        return true;
    struct meg_room **rooms = NULL;
    bool has_offers = false;
    if (call->command->flags & RENEWS_OFFERS && meg_rooms(call->client, &rooms) == MEG_OK)
        for (struct meg_room **room = rooms; *room; room++)
            has_offers |= (*room)->offers > 0;
    meg_free(rooms);
    return has_offers;
}

static bool fetch_if_due(struct invocation *call)
{
    const uint32_t flags = call->command->flags;
    if (flags & FETCHES_ALL_FIRST ||
        (flags & FETCHES_UNLESS_ALL && strcmp(argument(call, 0), "all") != 0) ||
        (flags & FETCHES_TO_OFFER && reaches_other_rooms(call)))
        return fetch(call, NULL);
    if (flags & FETCHES_FIRST || (flags & FETCHES_TO_WRITE && argument(call, 0)))
        return fetch(call, call->room.text);
    return true;
}

/* A channel may be newer than this device's copy of its room. */
static bool find_room_to_write(struct invocation *call, const char *target)
{
    if (find_room(call, target))
        return true;
    const char *mark = strrchr(target, '#');
    if (!mark || !(call->command->flags & (FETCHES_FIRST | FETCHES_TO_WRITE)))
        return false;
    char *room = copy_bytes(target, (size_t)(mark - target));
    struct meg_room *info;
    const bool ok = meg_room(call->client, room, &info) == MEG_OK && fetch(call, info->id.text) &&
                    find_room(call, target);
    meg_free(info);
    free(room);
    if (ok)
        call->error = (struct error){0};
    return ok;
}

/* `room` and `event` are NULL unless the command takes them. */
static bool run_on(struct invocation *call, const char *room, const char *event)
{
    return invocation_check_arguments(call) &&
           (call->command->flags & NO_CLIENT || open_home(call, 0)) &&
           (!room || find_room_to_write(call, room)) && fetch_if_due(call) &&
           (!event || find_event(call, event)) && call->command->run(call);
}

static bool run_command(struct invocation *call)
{
    const bool takes_room = call->command->flags & TAKES_ROOM,
               takes_event = call->command->flags & TAKES_EVENT;
    if (call->arguments.count < (uint32_t)takes_room + takes_event)
        return MISUSED(call, "too few arguments");
    char *room = takes_room ? take_argument(call) : NULL;
    char *event = takes_event ? take_argument(call) : NULL;
    const bool ok = run_on(call, room, event);
    free(room);
    free(event);
    return ok;
}

static bool dispatch(struct invocation *call, struct globals *globals, int count, char **words)
{
    if (sodium_init() < 0)
        return FAIL(&call->error, "libsodium cannot start");
    if (!take_globals(&count, words, globals, call))
        return false;
    if (globals->verbose)
        logging_to_stderr(LEVEL_INFO);
    if (count > 1 && strcmp(words[1], "--version") == 0)
        return fputs("megchat " PACKAGE_VERSION "\n", call->out) >= 0;
    const bool is_named = count > 1 && words[1][0] != '-';
    call->command = command_find(cli_tables, is_named ? words[1] : "ui");
    if (!call->command) {
        command_suggest(cli_tables, words[1], "megchat ", &call->error);
        call->is_usage_error = true;
        return false;
    }
    if (!invocation_parse(call, count - is_named, words + is_named))
        return false;
    if (!option(call, "help"))
        return run_command(call);
    if (!is_named)
        return run_help(call);
    help_print_command(call->out, call->command);
    return true;
}

int main(int count, char **words)
{
    struct globals globals = {.tables = cli_tables};
    struct invocation call = {.out = output_open(), .err = stderr, .front_end = &globals};
    prepare_process();
    bool ok = dispatch(&call, &globals, count, words);
    struct error later;
    tell_remarks(&call);
    ok = output_close(call.out, ok ? &call.error : &later) && ok;
    if (!ok && call.error.message[0])
        say(stderr, "megchat: %s", call.error.message);
    if (!ok && call.is_usage_error && call.command)
        help_print_command(stderr, call.command);
    ok = deliver(&call) && ok;
    if (ok && call.room.text[0] && call.command->flags & TAKES_ROOM)
        meg_remark_on(call.client, call.room.text);
    tell_remarks(&call);
    meg_close(call.client);
    invocation_free(&call);
    if (ok)
        return EXIT_SUCCESS;
    return call.is_usage_error ? EXIT_USAGE : EXIT_FAILURE;
}
