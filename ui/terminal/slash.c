#include "ui/terminal/slash.h"

#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/manners.h"
#include "ui/terminal/message_commands.h"
#include "ui/terminal/room_commands.h"
#include "ui/terminal/slash_commands.h"
#include "ui/terminal/submit.h"
#include "ui/terminal/views/walk.h"
#include "ui/text/urls.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

enum { MAX_WORDS = 64, NOTICE_LINES = 2, MAX_LOOK_BACK = 2000 };

/* Text is one word as it was typed, and so is what stands in double quotes. An event's ID may come
 * before it. */
static int split(const struct command *command, char *rest, char **words)
{
    int count = 1;
    const bool has_options =
        (*command->options || manner_of(command)->confirm) && rest && strstr(rest, "--");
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

static bool suits(const struct command *command, const struct meg_message *message)
{
    string_list urls = {0};
    if (command->run == slash_open)
        urls_add_all((struct span){message->body, message->body_length}, &urls);
    const bool has_url = urls.count > 0,
               changes_it = command->run == run_edit || command->run == run_delete;
    string_list_free(&urls);
    if (command->run == slash_open || command->run == slash_save)
        return message->file_name || has_url;
    if (command->run == run_vote || command->run == run_unpin)
        return command->run == run_vote ? message->question != NULL : message->is_pinned;
    return !message->unreadable && (message->is_own || !changes_it);
}

static struct meg_id last_that_suits(const struct pane *pane, const struct command *command)
{
    struct walk walk = {pane, NO_ID, .later = false};
    struct meg_id found = NO_ID;
    const struct meg_line *line;
    for (uint32_t steps = 0;
         !id_is_set(&found) && steps < MAX_LOOK_BACK && (line = walk_line(&walk, steps)); steps++)
        if (line->message && suits(command, line->message))
            found = line->id;
    walk_free(&walk);
    return found;
}

/* The selected message; else the last one, or for a change, the user's last. */
static bool choose_event(struct pane *pane, struct invocation *call)
{
    const char *first = argument(call, 0);
    if (first && first[0] == '$' && strlen(first) > 5 && !strchr(first, ' ') &&
        call->arguments.count >
            (*call->command->arguments != '\0' && *call->command->arguments != '[')) {
        const bool ok = find_event(call, first);
        free(call->arguments.at[0]);
        VEC_REMOVE(call->arguments, 0);
        return ok;
    }
    call->event =
        id_is_set(&pane->selected) ? pane->selected : last_that_suits(pane, call->command);
    pane->selected = NO_ID;
    if (!id_is_set(&call->event))
        return FAIL(&call->error, "there is no message to do that to");
    return pane_has_event(pane, &call->event) ||
           FAIL(&call->error, "the selected message is no longer here");
}

static bool invoke(struct workspace *workspace, struct invocation *call, char *rest)
{
    char *words[MAX_WORDS] = {(char *)call->command->name};
    const uint32_t flags = call->command->flags;
    const struct manner *manner = manner_of(call->command);
    if (!invocation_parse(call, split(call->command, rest, words), words))
        return false;
    if (option(call, "help"))
        return MISUSED(call, "%s", call->command->summary);
    if (flags & TAKES_ROOM && !workspace_check_room(workspace, &call->error))
        return false;
    call->room = workspace->pane->target;
    if ((flags & TAKES_EVENT && !choose_event(workspace->pane, call)) ||
        !invocation_check_arguments(call))
        return false;
    if (flags & PUBLISHES && argument(call, 0) && !submit_check_move(workspace->pane, &call->error))
        return false;
    if (manner->confirm && !option(call, "yes"))
        return manner->confirm(call);
    const uint64_t writes = meg_writes(call->client);
    /* What is only noted on this device, such as a mute, is no news of the room's. */
    workspace->pane->main->is_due = true;
    if (!call->command->run(call))
        return false;
    tell_remarks(call);
    if (manner->follow_up)
        manner->follow_up(call);
    else if (meg_writes(call->client) != writes && !(flags & IS_SEEN) &&
             call->reply->length + workspace->flash.text.length == 0)
        flash_show(&workspace->flash, STYLE_GOOD, "/%s: done.", call->command->name);
    return true;
}

static void show_reply(struct workspace *workspace, const struct invocation *call, bool ok)
{
    const char *text = buffer_text(call->reply);
    uint32_t lines = 0;
    for (const char *at = text; (at = strchr(at, '\n')); at++)
        lines++;
    if (lines > NOTICE_LINES || (ok && lines > 0 && call->must_stay))
        stage_show_text(workspace->stage, workspace->pane, call->command->name, span_of(text));
    else if (lines > 0)
        flash_add(&workspace->flash, ok ? STYLE_PLAIN : STYLE_BAD, text);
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

static bool is_for_the_shell(const char *name)
{
    static const char *const names[] = {"ui", "demo", "serve", "rpc", "relay", "hosted"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

/* A name is published for good, so nobody comes to a first room under one that they have not
 * chosen. True if the line waits for that. */
static bool hold_for_name(struct workspace *workspace, const struct command *command,
                          const char *line)
{
    char *nick = NULL;
    bool is_set = true;
    if (!command || command->run != run_nick)
        buffer_wipe(&workspace->held_command);
    if (command && (command->run == run_create || command->run == slash_join) &&
        !workspace->pane->room && strchr(line, ' '))
        meg_nick(workspace->client, &nick, &is_set);
    if (nick && !is_set) {
        buffer_add_text(&workspace->held_command, line);
        editor_set(&workspace->pane->draft, span_of(NAME_PROMPT));
        flash_show(&workspace->flash, STYLE_WARNING,
                   "First, what should others call you? The room keeps that name for good. Type "
                   "it, and press Enter.");
    }
    meg_free(nick);
    return workspace->held_command.length > 0 && command && command->run != run_nick;
}

/* IRC's commands for leaving and removing are no aliases, because ours cannot be undone as easily.
 */
static void explain_unknown(struct workspace *workspace, const char *name)
{
    struct error error;
    command_suggest(slash_tables, name, "/", &error);
    if (is_for_the_shell(name))
        flash_show(&workspace->flash, STYLE_BAD,
                   "that is a command for the shell: in another terminal, run megchat %s", name);
    else if (strcmp(name, "part") == 0)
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

static bool run_line(struct workspace *workspace, const char *line)
{
    char *copy = copy_string(line), *rest = copy;
    char *name = strsep(&rest, " ");
    struct buffer reply = {0};
    struct invocation call = {.command = find_command(name),
                              .client = workspace->client,
                              .reply = &reply,
                              .front_end = workspace};
    const bool ok = hold_for_name(workspace, call.command, line) ||
                    (call.command && invoke(workspace, &call, rest));
    if (call.command) {
        tell_remarks(&call);
        workspace_refresh(workspace);
        show_reply(workspace, &call, ok);
    } else {
        explain_unknown(workspace, name);
    }
    invocation_free(&call);
    buffer_wipe(&reply);
    sodium_memzero(copy, strlen(line));
    free(copy);
    return ok;
}

bool slash_run(struct workspace *workspace, const char *line)
{
    const bool was_held = workspace->held_command.length > 0, ok = run_line(workspace, line);
    if (!ok || !was_held || strncasecmp(line, "nick ", strlen("nick ")) != 0)
        return ok;
    struct buffer held = workspace->held_command;
    workspace->held_command = (struct buffer){0};
    run_line(workspace, held.bytes);
    buffer_wipe(&held);
    return true;
}
