#include "ui/commands/topics.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { CLI_USAGE_COLUMNS = 28, UI_USAGE_COLUMNS = 24 };

/* A front end shows those that it has. */
static const struct {
    const char *heading, *names;
} topics[] = {
    {"Start", "ui demo nick create invite join help quit"},
    {"Talk", "send msg me reply edit react delete attach save open cancel log away back"},
    {"Channels, pins and polls", "channel channels archive unarchive pin unpin pins poll vote"},
    {"Find", "search mentions files unread"},
    {"Rooms", "rooms room list offers accept topic rename leave move"},
    {"Forget", "timer history forget"},
    {"Quiet and noise", "mute unmute notify ignore unignore notices"},
    {"Moderate", "members admit promote demote ban links revoke reserve"},
    {"Connect", "sync connect peers addresses listen serve rpc tor relay hosted"},
    {"See the graph", "graph status width collapse"},
    {"Keys; for a lost or stolen device, see 'help lost'",
     "whoami verify alias devices identity passphrase lock"},
    {"This device", "set unset export import"},
};

static void add_command(struct buffer *out, const struct command *command, bool in_ui)
{
    const int columns = in_ui ? UI_USAGE_COLUMNS : CLI_USAGE_COLUMNS;
    struct buffer usage = {0};
    command_add_usage(command, in_ui, false, &usage);
    const bool is_long = usage.length > (size_t)columns;
    if (is_long)
        buffer_printf(out, "  %s\n", usage.bytes);
    buffer_printf(out, "  %-*s %s\n", columns, is_long ? "" : usage.bytes, command->summary);
    buffer_free(&usage);
}

void topics_add(struct buffer *out, const struct command *const *tables, bool in_ui)
{
    command_list left = {0};
    command_list_all(tables, &left);
    for (size_t i = 0; i < COUNT_OF(topics); i++) {
        char *names = copy_string(topics[i].names);
        buffer_printf(out, "%s\n", topics[i].heading);
        for (char *rest = names; rest;) {
            const struct command *command = command_find(tables, strsep(&rest, " "));
            if (command)
                add_command(out, command, in_ui);
            VEC_DROP(left, command);
        }
        buffer_add_text(out, "\n");
        free(names);
    }
    if (left.count > 0)
        buffer_add_text(out, "Other\n");
    VEC_EACH (command, left)
        add_command(out, *command, in_ui);
    VEC_FREE(left);
}

bool topics_add_advice(struct buffer *out, const char *word, bool in_ui)
{
    static const char *const words[] = {"lost",  "stolen",      "theft",
                                        "thief", "compromised", "recover"};
    const char *run = in_ui ? "/" : "megchat ";
    bool is_meant = false;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        is_meant |= strcasecmp(word, words[i]) == 0;
    if (is_meant)
        buffer_printf(out,
                      "A device is lost or stolen\n"
                      "1. Use another of your devices, or restore your export on a new one:\n"
                      "     %sidentity import FILE\n"
                      "2. If someone else may have your key, make a new one:\n"
                      "     %sidentity replace\n"
                      "3. Call a moderator, and compare safety numbers (verify). One admit\n"
                      "   then shuts out the old key. If you own rooms, each member accepts once.\n"
                      "With no other device and no export, start afresh: ask for a new link, and\n"
                      "for a ban of the old key. If it owned a room, any member can move that.\n",
                      run, run);
    return is_meant;
}
