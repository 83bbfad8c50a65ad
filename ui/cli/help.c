/* Help, from the command tables. */
#include "ui/cli/cli.h"
#include "ui/commands/topics.h"

enum { LINE_COLUMNS = 80 };

void help_print_command(FILE *file, const struct command *command)
{
    struct buffer usage = {0};
    size_t column = strlen("usage: megchat");
    command_add_usage(command, false, true, &usage);
    fputs("usage: megchat", file);
    for (const char *rest = usage.bytes; *rest;) {
        const size_t length = *rest == '[' ? strcspn(rest, "]") + 1 : strcspn(rest, " ");
        if (column + 1 + length > LINE_COLUMNS)
            column = (size_t)fprintf(file, "\n%10s", "");
        column += (size_t)fprintf(file, " %.*s", (int)length, rest);
        rest += length + (rest[length] == ' ');
    }
    fprintf(file, "\n%s.\n", command->summary);
    buffer_free(&usage);
}

bool run_help(struct invocation *call)
{
    const struct globals *globals = call->front_end;
    struct buffer advice = {0};
    if (argument(call, 0) && topics_add_advice(&advice, argument(call, 0), false)) {
        fputs(advice.bytes, call->out);
        buffer_free(&advice);
        return true;
    }
    if (argument(call, 0)) {
        const struct command *command = command_find(globals->tables, argument(call, 0));
        if (command)
            help_print_command(call->out, command);
        else
            command_suggest(globals->tables, argument(call, 0), "megchat ", &call->error);
        return command != NULL;
    }
    fputs("usage: megchat [--home DIR] [--offline] [--verbose] [--passphrase-file FILE]\n"
          "               [COMMAND]\n\n",
          call->out);
    struct buffer topics = {0};
    topics_add(&topics, globals->tables, false);
    fputs(topics.bytes, call->out);
    buffer_free(&topics);
    fputs("ROOM, USER and EVENT are an ID, a unique prefix of one, or a name.\n'megchat COMMAND "
          "--help' lists a command's options; --version names this build.\n",
          call->out);

    return true;
}
