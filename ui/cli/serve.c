/* The replica without the UI. It tells of mentions while no UI does. */
#include "src/base/settings.h"
#include "ui/cli/cli.h"
#include "ui/cli/waiting.h"
#include "ui/commands/chat.h"
#include "ui/terminal/notify.h"

bool run_serve(struct invocation *call)
{
    struct notifier notifier = {0};
    struct settings settings;
    struct error error;
    char *url;
    if (!called(call, meg_listen(call->client, option(call, "listen") ? option(call, "listen") : "",
                                 &url)))
        return false;
    read_settings(call->client, &settings);
    const bool ok = called(call, meg_stay(call->client, NULL)), notifies = *settings.notify_command;
    if (ok && notifies)
        meg_free(meg_alert(call->client));
    catch_stops(call, true);
    if (ok)
        tell(call, "listening on %s", url);
    fflush(call->out);
    while (ok && !is_stopped()) {
        meg_wait(call->client, -1);
        tell_remarks(call);
        for (enum notify_result result = NOTIFY_RANG; notifies && result != NOTIFY_QUIET;)
            if ((result = notify_of_alert(&notifier, call->client, settings.notify_command, false,
                                          &error)) == NOTIFY_FAILED)
                tell_aside(call, "warning: %s", error.message);
    }
    catch_stops(call, false);
    settings_free(&settings);
    meg_free(url);
    return ok;
}
