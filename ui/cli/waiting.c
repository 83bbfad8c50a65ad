#include "ui/cli/waiting.h"

#include "src/base/clock.h"
#include "ui/cli/output.h"
#include "ui/commands/progress.h"
#include "ui/commands/signals.h"

#include <signal.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum { PROGRESS_MS = 100, PREVIEW_LINES = 10 };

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

/* On a terminal, those of a join's last messages that come after the one that was last shown. */
static void show_preview(const struct invocation *call, struct meg_task *task, struct meg_id *last)
{
    struct meg_preview *preview = isatty(STDERR_FILENO) ? meg_preview(task) : NULL;
    uint32_t first = 0, count = 0;
    for (; preview && preview->messages[count]; count++)
        if (strcmp(preview->messages[count]->id.text, last->text) == 0)
            first = count + 1;
    for (uint32_t i = MAX(first, count - MIN(count, PREVIEW_LINES)); i < count; i++) {
        show_progress("");
        tell_aside(call, "not yet confirmed: %s: %s", preview->messages[i]->display,
                   preview->messages[i]->body);
        *last = preview->messages[i]->id;
    }
    meg_free(preview);
}

struct outcome await_task(struct invocation *call, struct meg_task *task, bool may_block)
{
    struct outcome outcome = {0};
    int64_t shown_at = system_clock.steady(&system_clock);
    struct meg_id previewed = {""};
    bool are_caught = false;
    while ((outcome.code = meg_poll(task)) == MEG_RUNNING && !(are_caught && is_stopped())) {
        if (are_caught != (!may_block && meg_progress(task)->stage >= MEG_ENCRYPTING))
            catch_stops(call, are_caught = !are_caught);
        pass_remarks_on(call);
        if (system_clock.steady(&system_clock) - shown_at >= PROGRESS_MS) {
            show_preview(call, task, &previewed);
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
