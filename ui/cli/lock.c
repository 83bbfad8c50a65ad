/* The command that sets a home's passphrase. */
#include "src/system/process.h"
#include "ui/cli/cli.h"

#include <string.h>

static bool set_passphrase(struct invocation *call)
{
    const struct globals *globals = call->front_end;
    const bool is_change = meg_has_passphrase(call->client);
    struct buffer passphrase = {0};
    bool ok;
    system_forbid_dumps();
    if (!is_change && globals->passphrase_file && !option(call, "passphrase-file"))
        ok = read_passphrase_file(globals->passphrase_file, &passphrase, &call->error);
    else
        ok = read_passphrase(call, "New passphrase: ", true, &passphrase);
    ok = ok && called(call, meg_set_passphrase(call->client, passphrase.bytes));
    buffer_wipe(&passphrase);
    if (ok && is_change)
        tell_aside(call, "the passphrase is changed");
    else if (ok)
        tell_aside(call, "the home is locked. Nobody can recover the passphrase, and earlier "
                         "backups of the folder stay readable");
    return ok;
}

static bool print_ticket(struct invocation *call)
{
    char *ticket;
    const bool ok = called(call, meg_ticket(call->client, &ticket));
    if (ok)
        tell(call, "%s", ticket);
    meg_free(ticket);
    return ok;
}

bool run_passphrase(struct invocation *call)
{
    struct globals *globals = call->front_end;
    const bool sets = strcmp(argument(call, 0), "set") == 0,
               removes = strcmp(argument(call, 0), "remove") == 0;
    if (!sets && !removes && strcmp(argument(call, 0), "ticket") != 0)
        return MISUSED(call, "say set, remove or ticket");
    if (!sets && !globals->passphrase_file)
        globals->passphrase_file = option(call, "passphrase-file");
    if (!open_home(call, 0))
        return false;
    if (sets)
        return set_passphrase(call);
    return removes ? called(call, meg_set_passphrase(call->client, NULL)) : print_ticket(call);
}
