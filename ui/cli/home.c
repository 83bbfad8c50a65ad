/* How a command of the command line comes by its home and its room. */
#include "ui/cli/cli.h"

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
