#include "ui/terminal/slash.h"

#include "data/member/notes.h"
#include "lib/resolve.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/inside/call_room.h"
#include "ui/terminal/message_commands.h"
#include "ui/terminal/slash_commands.h"
#include "ui/terminal/submit.h"
#include "ui/text/urls.h"

#include <sodium.h>
#include <sys/param.h>

enum { MAX_WORDS = 64, NOTICE_LINES = 2, MAX_LOOK_BACK = 2000 };

/* Text is one word as it was typed, and so is what stands in double quotes. An event's ID may come
 * before it. */
static int split(const struct command *command, char *rest, char **words)
{
    int count = 1;
    const bool has_options = *command->options && rest && strstr(rest, "--");
    const bool takes_text = command->flags & TAKES_TEXT && !has_options;
    int leading = 1;
    for (const char *at = command->arguments; (at = strchr(at, ' ')); at++)
        leading++;
    if (takes_text)
        words[count++] = "--";
    while (count < MAX_WORDS && rest && *(rest += strspn(rest, " "))) {
        const bool is_event =
            command->flags & TAKES_EVENT && count <= 2 && *rest == '$' && strcspn(rest, " ") > 5;
        if (takes_text && !is_event && count - 1 >= leading) {
            rest[text_trim(span_of(rest)).length] = '\0';
            words[count++] = rest;
            break;
        }
        const bool is_quoted = *rest == '"' && strchr(rest + 1, '"');
        rest += is_quoted;
        words[count++] = strsep(&rest, is_quoted ? "\"" : " ");
    }
    return count;
}

static bool suits(const struct command *command, const struct entry *entry)
{
    string_list urls = {0};
    if (command->run == run_open)
        urls_add_all(buffer_span(&entry->body), &urls);
    const bool has_url = urls.count > 0;
    string_list_free(&urls);
    if (command->run == run_open || command->run == run_save_here)
        return entry->file.name || has_url;
    return entry_is_readable(entry);
}

/* The selected message; else the last one, or for a change, the user's last. */
static bool choose_event(struct workspace *workspace, struct invocation *call)
{
    const char *first = argument(call, 0);
    if (first && first[0] == '$' && strlen(first) > 5 && !strchr(first, ' ') &&
        call->arguments.count >
            (*call->command->arguments != '\0' && *call->command->arguments != '[')) {
        const bool ok = resolve_event(call->store, first, &call->event, &call->error);
        free(call->arguments.at[0]);
        VEC_REMOVE(call->arguments, 0);
        return ok;
    }
    struct graph *graph = store_graph(call->store);
    const index_list *order = graph_timeline(graph);
    const bool own_only = call->command->run == run_edit || call->command->run == run_delete;
    uint32_t node = workspace->pane->selected;
    if (node == NONE && workspace->pane->has_selection) {
        pane_select(workspace->pane, NONE);
        return FAIL(&call->error, "the selected message is no longer here");
    }
    for (uint32_t at = order->count;
         node == NONE && at-- > order->count - MIN(order->count, MAX_LOOK_BACK);) {
        struct entry entry;
        if ((own_only && graph_node(graph, order->at[at])->author != store_self(call->store)) ||
            !timeline_peek(store_timeline(call->store), order->at[at], &entry))
            continue;
        if (suits(call->command, &entry))
            node = order->at[at];
        entry_free(&entry);
    }
    if (node != NONE)
        call->event = graph_node(graph, node)->id;
    pane_select(workspace->pane, NONE);
    if (node == NONE)
        return FAIL(&call->error, "there is no message to do that to");
    return true;
}

static void note_if_unfetched(const struct workspace *workspace, struct invocation *call)
{
    const struct peer_summary peers = syncer_summarise(workspace->syncer, call->store);
    string_list addresses = {0};
    notes_add_addresses(call->store, &addresses);
    const bool is_own_host = workspace->own_url.length > 0 && peers.count == 0;
    if (peers.incoming > 0)
        error_set(&call->client->fetch_problem, "it is still coming in");
    else if (peers.connected == 0 && addresses.count > 0 && !is_own_host)
        error_set(&call->client->fetch_problem, "you are offline");
    string_list_free(&addresses);
}

static bool invoke(struct workspace *workspace, struct invocation *call, char *rest)
{
    char *words[MAX_WORDS] = {(char *)call->command->name};
    const uint32_t flags = call->command->flags;
    if (!invocation_parse(call, split(call->command, rest, words), words))
        return false;
    if (option(call, "help"))
        return MISUSED(call, "%s", call->command->summary);
    if (flags & TAKES_ROOM && !use_room(call, workspace->pane->store))
        return FAIL(&call->error,
                    "there is no room yet: /create NAME makes one, /join LINK joins one");
    if (flags & TAKES_EVENT && !choose_event(workspace, call))
        return false;
    if (flags & CAN_VOID)
        note_if_unfetched(workspace, call);
    if (!invocation_check_arguments(call))
        return false;
    if (flags & PUBLISHES && argument(call, 0) && !submit_check_move(workspace->pane, &call->error))
        return false;
    if (!call->command->run(call))
        return false;
    if (call->command->flags & CAN_VOID)
        client_warn_if_unfetched(call->client);
    return true;
}

/* What is to be read or copied must not vanish at the next key. */
static bool is_list(const struct invocation *call, const char *text)
{
    const char *name = call->command->name;
    return strcmp(name, "members") == 0 || strcmp(name, "links") == 0 ||
           strcmp(name, "list") == 0 || strcmp(name, "offers") == 0 ||
           strcmp(name, "notices") == 0 ||
           (strcmp(name, "admit") == 0 && strstr(text, "megchat:1:"));
}

static void show_output(struct workspace *workspace, const struct invocation *call, char *text,
                        bool ok)
{
    uint32_t lines = 0;
    for (char *at = text; (at = strstr(at, "megchat: "));)
        memmove(at, at + strlen("megchat: "), strlen(at) + 1 - strlen("megchat: "));
    for (const char *at = text; (at = strchr(at, '\n')); at++)
        lines++;
    if (lines > NOTICE_LINES || (ok && lines > 0 && is_list(call, text)))
        workspace_show_text(workspace, call->command->name, span_of(text));
    else if (lines > 0 && !(call->command->flags & TAKES_EVENT))
        flash_show(&workspace->flash, ok ? STYLE_PLAIN : STYLE_BAD, "%s", text);
    if (ok && lines == 0 && call->client->written.count > 0 && workspace->flash.text.length == 0)
        flash_show(&workspace->flash, STYLE_GOOD, "/%s: done.%s", call->command->name,
                   strcmp(call->command->name, "ban") == 0
                       ? " Every link is now revoked; /invite makes a new one."
                       : "");
    if (ok || !call->error.message[0])
        return;
    struct buffer usage = {0};
    command_add_usage(call->command, true, true, &usage);
    flash_show(&workspace->flash, STYLE_BAD, "%s%s%s", call->error.message,
               call->is_usage_error ? "; usage: " : "", call->is_usage_error ? usage.bytes : "");
    buffer_free(&usage);
}

/* In any case, and by the names that IRC clients use. */
static const struct command *find_command(char *name)
{
    static const char *const aliases[][2] = {
        {"j", "join"},        {"query", "msg"},     {"names", "members"}, {"who", "members"},
        {"whois", "members"}, {"win", "room"},      {"window", "room"},   {"buffer", "room"},
        {"exit", "quit"},     {"lastlog", "search"}};
    for (char *at = name; *at; at++)
        *at = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (strcmp(name, aliases[i][0]) == 0)
            return command_find(slash_tables, aliases[i][1]);
    return command_find(slash_tables, name);
}

/* IRC's commands for leaving and removing are no aliases, because ours cannot be undone as easily.
 */
static void explain_unknown(struct workspace *workspace, const char *name)
{
    struct error error;
    command_suggest(slash_tables, name, "/", &error);
    if (strcmp(name, "part") == 0)
        flash_show(&workspace->flash, STYLE_BAD,
                   "/leave leaves this room; coming back then needs an open link");
    else if (strcmp(name, "kick") == 0)
        flash_show(&workspace->flash, STYLE_BAD,
                   "/ban NAME removes a member, and revokes every link");
    else
        flash_show(&workspace->flash, STYLE_BAD, "%s (start with // to send a slash)",
                   error.message);
}

bool slash_names_command(const char *line)
{
    char *name = copy_bytes(line, strcspn(line, " "));
    const bool is_known = find_command(name) != NULL;
    free(name);
    return is_known;
}

bool slash_run(struct workspace *workspace, const char *line)
{
    char *copy = copy_string(line), *rest = copy, *output = NULL;
    char *name = strsep(&rest, " ");
    size_t output_length = 0;
    struct invocation call = {.command = find_command(name),
                              .client = workspace->client,
                              .is_in_ui = true,
                              .front_end = workspace};
    workspace->client->nearby = workspace->pane->store;
    workspace->client->written.count = 0;
    workspace->client->fetch_problem = (struct error){0};
    call.out = call.err = call.command ? open_memstream(&output, &output_length) : NULL;
    const bool ok = call.out && invoke(workspace, &call, rest);
    if (call.out) {
        say_remarks(&call);
        fclose(call.out);
        workspace_refresh(workspace);
        show_output(workspace, &call, output, ok);
        sodium_memzero(output, output_length);
    } else {
        explain_unknown(workspace, name);
    }
    invocation_free(&call);
    sodium_memzero(copy, strlen(line));
    free(copy);
    free(output);
    return ok;
}
