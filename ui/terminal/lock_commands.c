#include "ui/terminal/lock_commands.h"

#include "src/system/process.h"
#include "ui/terminal/workspace.h"

#include <string.h>

#define OFFERED "lockoffered"

static bool check(void *context, const char *subject, const char *passphrase, struct error *error)
{
    (void)subject;
    struct meg *client = ((struct workspace *)context)->client;
    return meg_unlock(client, passphrase) == MEG_OK || FAIL(error, "%s", meg_error(client));
}

void lock_screen(struct workspace *workspace)
{
    workspace_set_view(workspace, VIEW_CHAT);
    workspace_veil(workspace, &(struct veil_asking){.text = "megchat is locked.",
                                                    .is_binding = true,
                                                    .take = check,
                                                    .context = workspace});
}

bool slash_lock(struct invocation *call)
{
    if (!meg_has_passphrase(call->client))
        return FAIL(&call->error, "this home has no passphrase yet: /passphrase sets one");
    lock_screen(call->front_end);
    return true;
}

static bool set(void *context, const char *subject, const char *passphrase, struct error *error)
{
    (void)subject;
    struct workspace *workspace = context;
    if (meg_set_passphrase(workspace->client, passphrase) != MEG_OK)
        return FAIL(error, "%s", meg_error(workspace->client));
    flash_show(&workspace->flash, STYLE_GOOD,
               "The passphrase is set. /lock blanks the screen, as does the idle time lock_after.");
    return true;
}

static bool take_off(void *context, const char *subject, const char *passphrase,
                     struct error *error)
{
    struct workspace *workspace = context;
    if (!check(context, subject, passphrase, error))
        return false;
    if (meg_set_passphrase(workspace->client, NULL) != MEG_OK)
        return FAIL(error, "%s", meg_error(workspace->client));
    flash_show(&workspace->flash, STYLE_GOOD, "This home has no passphrase any more.");
    return true;
}

bool slash_passphrase(struct invocation *call)
{
    const char *verb = argument(call, 0) ? argument(call, 0) : "set";
    struct veil_asking asking = {
        .text = "Choose a passphrase for this device. megchat asks for it at each start, and "
                "without it a copy of its folder is of no use. Nobody can recover it for you.",
        .is_new = true,
        .take = set,
        .context = call->front_end};
    if (strcmp(verb, "remove") == 0 && !meg_has_passphrase(call->client))
        return FAIL(&call->error, "this home has no passphrase");
    if (strcmp(verb, "remove") == 0)
        asking = (struct veil_asking){.text = "Give the passphrase, to take it off this home.",
                                      .take = take_off,
                                      .context = call->front_end};
    else if (strcmp(verb, "set") != 0)
        return MISUSED(call, "say set or remove; the passphrase is asked for afterwards");
    system_forbid_dumps();
    workspace_veil(call->front_end, &asking);
    return true;
}

void lock_offer(struct workspace *workspace)
{
    char *offered = NULL;
    workspace->offers_lock = !meg_has_passphrase(workspace->client) &&
                             meg_recall(workspace->client, OFFERED, &offered) == MEG_OK &&
                             !*offered && meg_remember(workspace->client, OFFERED, "yes") == MEG_OK;
    meg_free(offered);
}
