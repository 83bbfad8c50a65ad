/* How a command of the command line comes by its home, its room and a yes. */
#include "ui/cli/cli.h"

#include <string.h>
#include <unistd.h>

bool open_home(struct invocation *call, uint32_t flags)
{
    const struct globals *globals = call->front_end;
    const enum meg_code code =
        meg_open(globals->home, flags | (globals->offline ? MEG_OFFLINE : 0), &call->client);
    return code == MEG_LOCKED ? unlock_home(call) : called(call, code);
}

bool find_room(struct invocation *call, const char *name)
{
    struct meg_room *room;
    const bool ok = called(call, meg_room(call->client, name, &room));
    if (ok)
        call->room = room->target;
    meg_free(room);
    return ok;
}

bool confirm(struct invocation *call, const char *question)
{
    char answer[8] = "";
    if (option(call, "yes"))
        return true;
    if (!isatty(STDIN_FILENO))
        return MISUSED(call, "that cannot be undone, so it needs --yes");
    fprintf(call->err, "%s ", question);
    return (fgets(answer, sizeof answer, stdin) &&
            (strcmp(answer, "y\n") == 0 || strcmp(answer, "yes\n") == 0)) ||
           FAIL(&call->error, "cancelled");
}
