/* The command that takes an identity to another device, or replaces it. */
#include "src/base/limits.h"
#include "src/base/text.h"
#include "src/input/text_file.h"
#include "ui/cli/cli.h"
#include "ui/cli/waiting.h"
#include "ui/commands/chat.h"

#include <string.h>
#include <unistd.h>

static bool export_identity(struct invocation *call, struct buffer *passphrase)
{
    char *text = NULL;
    if (!read_passphrase(call, "Passphrase: ", true, passphrase))
        return false;
    if (argument(call, 1))
        return identity_export_to(call->client, argument(call, 1), passphrase->bytes, &call->error);
    const bool ok = called(call, meg_export_identity(call->client, passphrase->bytes, &text));
    if (ok)
        fprintf(call->out, "%s\n", text);
    meg_free(text);
    return ok;
}

/* The identity is here whatever becomes of its rooms. */
static void fetch_rooms(struct invocation *call)
{
    struct globals *globals = call->front_end;
    if (globals->offline)
        return;
    const struct outcome outcome = await_task(call, meg_sync(call->client, NULL, NULL), false);
    meg_free(outcome.result);
    if (outcome.code != MEG_OK)
        tell_aside(call, "warning: %s", call->error.message);
    globals->has_delivered = true;
}

static bool import_identity(struct invocation *call, struct buffer *passphrase)
{
    struct buffer text = {0};
    const bool ok =
        identity_read_export(argument(call, 1) ? argument(call, 1) : "-", &text, &call->error) &&
        read_passphrase(call, "Passphrase: ", false, passphrase) &&
        called(call, meg_import_identity(call->client, buffer_text(&text), passphrase->bytes));
    buffer_free(&text);
    if (!ok)
        return false;
    tell(call, "%s", meg_whoami(call->client).text);
    fetch_rooms(call);
    return true;
}

static bool replace_identity(struct invocation *call)
{
    struct globals *globals = call->front_end;
    struct meg_id user;
    if (!confirm(call, REPLACE_QUESTION) || !open_home(call, 0) || !fetch(call, NULL) ||
        !called(call, meg_replace_identity(call->client, &user)))
        return false;
    globals->unreachable = (struct error){0};
    tell(call, "%s", user.text);
    return true;
}

bool run_identity(struct invocation *call)
{
    const bool exports = strcmp(argument(call, 0), "export") == 0;
    if (strcmp(argument(call, 0), "replace") == 0)
        return argument(call, 1) ? MISUSED(call, "replace takes no file") : replace_identity(call);
    if (!exports && strcmp(argument(call, 0), "import") != 0)
        return MISUSED(call, "say export, import or replace");
    struct buffer passphrase = {0};
    const bool ok =
        open_home(call, 0) && (exports ? export_identity : import_identity)(call, &passphrase);
    buffer_wipe(&passphrase);
    return ok;
}
