#include "ui/cli/waiting.h"

#include "src/base/clock.h"
#include "ui/cli/output.h"
#include "ui/commands/progress.h"
#include "ui/commands/signals.h"

#include <signal.h>

enum { PROGRESS_MS = 100 };

void catch_stops(const struct invocation *call, bool are_caught)
{
    signals_catch(SIGINT, are_caught);
    signals_catch(SIGTERM, are_caught);
    meg_wake_on(call->client, signals_fd(), are_caught && signals_fd() >= 0);
}

bool is_stopped(void)
{
    return signals_take() != 0;
}

void show_task_progress(const struct meg_task *task)
{
    struct buffer text = {0};
    progress_add(&text, meg_progress(task));
    show_progress(buffer_text(&text));
    buffer_free(&text);
}

static void pass_remarks_on(const struct invocation *call)
{
    for (const char *remark; (remark = meg_remark(call->client));) {
        show_progress("");
        tell_aside(call, "%s", remark);
    }
}

struct outcome await_task(struct invocation *call, struct meg_task *task, bool may_block)
{
    struct outcome outcome = {0};
    int64_t shown_at = system_clock.steady(&system_clock);
    bool are_caught = false;
    while ((outcome.code = meg_poll(task)) == MEG_RUNNING && !(are_caught && is_stopped())) {
        if (are_caught != (!may_block && meg_progress(task)->stage >= MEG_ENCRYPTING))
            catch_stops(call, are_caught = !are_caught);
        pass_remarks_on(call);
        if (system_clock.steady(&system_clock) - shown_at >= PROGRESS_MS) {
            show_task_progress(task);
            shown_at = system_clock.steady(&system_clock);
        }
        meg_wait(call->client, -1);
    }
    show_progress("");
    outcome.progress = *meg_progress(task);
    outcome.progress.file_name = outcome.progress.problem = "";
    if (outcome.code == MEG_RUNNING) {
        meg_cancel(task);
        error_set(&call->error, "interrupted");
    } else if (meg_finish(task, &outcome.result) != MEG_OK) {
        error_set(&call->error, "%s", meg_error(call->client));
    }
    if (are_caught)
        catch_stops(call, false);
    pass_remarks_on(call);
    return outcome;
}
