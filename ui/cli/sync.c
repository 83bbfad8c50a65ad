/* The commands that wait for the network, and the delivery of what the others wrote. */
#include "src/base/limits.h"
#include "src/input/text_file.h"
#include "ui/cli/cli.h"
#include "ui/cli/waiting.h"

#include <string.h>
#include <unistd.h>

bool fetch(struct invocation *call, const char *room)
{
    struct globals *globals = call->front_end;
    const struct outcome outcome = await_task(call, meg_fetch(call->client, room), false);
    meg_free(outcome.result);
    if (outcome.code != MEG_UNREACHABLE)
        return outcome.code == MEG_OK;
    globals->unreachable = call->error;
    call->error = (struct error){0};
    return true;
}

bool deliver(struct invocation *call)
{
    const struct globals *globals = call->front_end;
    if (!call->client || meg_writes(call->client) == 0 || globals->has_delivered)
        return true;
    if (globals->unreachable.message[0]) {
        tell_aside(call, "warning: stored here, but not delivered (%s)",
                   globals->unreachable.message);
        return true;
    }
    const struct outcome outcome = await_task(call, meg_deliver(call->client, NULL), false);
    const bool is_warning = outcome.code == MEG_UNREACHABLE || outcome.code == MEG_FORBIDDEN;
    meg_free(outcome.result);
    if (outcome.code != MEG_OK && outcome.code != MEG_RUNNING)
        tell_aside(call, "%s%s", is_warning ? "warning: " : "", call->error.message);
    if (outcome.code == MEG_RUNNING || outcome.progress.files_left > 0)
        return !globals->needs_upload && outcome.code != MEG_FORBIDDEN;
    return outcome.code == MEG_OK || outcome.code == MEG_UNREACHABLE;
}

static bool join(struct invocation *call, struct meg_task *task)
{
    const struct outcome outcome = await_task(call, task, false);
    if (outcome.result)
        tell(call, "%s", outcome.result);
    meg_free(outcome.result);
    return outcome.code == MEG_OK;
}

bool run_join(struct invocation *call)
{
    struct buffer link = {0};
    bool ok = true;
    if (strcmp(argument(call, 0), "-") != 0)
        buffer_add_text(&link, argument(call, 0));
    else if (isatty(STDIN_FILENO))
        ok = text_file_read_line("-", MAX_LINK_BYTES, &link, &call->error);
    else
        ok = text_file_read_all("-", MAX_LINK_BYTES, &link, &call->error);
    ok = ok && join(call, meg_join(call->client, buffer_text(&link)));
    buffer_wipe(&link);
    return ok;
}

bool run_accept(struct invocation *call)
{
    return join(call, meg_accept(call->client, argument(call, 0)));
}

static void print_counts(const struct invocation *call, const struct meg_progress *counts)
{
    if (option(call, "json"))
        tell_json(call, json_pack("{sI sI sI sI sI}", "received", (json_int_t)counts->received,
                                  "sent", (json_int_t)counts->sent, "round_trips",
                                  (json_int_t)counts->round_trips, "bytes_in",
                                  (json_int_t)counts->bytes_in, "bytes_out",
                                  (json_int_t)counts->bytes_out));
    else
        tell(call, "%llu received, %llu sent", (unsigned long long)counts->received,
             (unsigned long long)counts->sent);
}

bool run_sync(struct invocation *call)
{
    const char *room = argument(call, 0), *url = argument(call, 1), *token = option(call, "token");
    if (token && !room)
        return MISUSED(call, "--token needs a room");
    if (token && !called(call, meg_note_address(call->client, room, url, token)))
        return false;
    const struct outcome outcome = await_task(call, meg_sync(call->client, room, url), false);
    if (outcome.code == MEG_OK || (outcome.code == MEG_UNREACHABLE && !room))
        print_counts(call, &outcome.progress);
    meg_free(outcome.result);
    return outcome.code == MEG_OK;
}
