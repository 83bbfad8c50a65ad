/* The commands attach and save. */
#include "ui/cli/cli.h"
#include "ui/cli/files.h"
#include "ui/inside/call_room.h"

#include <string.h>
#include <unistd.h>

bool run_attach(struct invocation *call)
{
    struct file_task task;
    bool ok = file_task_start_attach(&task, call->client, call->store, argument(call, 0),
                                     argument(call, 1));
    if (ok)
        ok = finish_file_task(call, &task, strcmp(argument(call, 0), "-") == 0);
    if (ok)
        say(call->out, "%s", event_id_text(&task.attachment.blob.event).text);
    call->error = task.problem;
    file_task_free(&task);
    if (!wrote(call, ok))
        return false;
    fflush(call->out);
    call->error.message[0] = '\0';
    ok = deliver(call, false);
    call->client->written.count = 0;
    return finish_uploads(call, call->store) && ok;
}

bool run_save(struct invocation *call)
{
    const char *place = argument(call, 0);
    const bool is_to_stdout = place && strcmp(place, "-") == 0;
    if (is_to_stdout && isatty(STDOUT_FILENO))
        return FAIL(&call->error, "a file could steer the terminal: name a path, or use a pipe");
    struct file_task task;
    bool ok =
        is_to_stdout
            ? file_task_start_copy(&task, call->client, call->store, &call->event, STDOUT_FILENO)
            : file_task_start_save(&task, call->client, call->store, &call->event, place);
    if (ok)
        ok = finish_file_task(call, &task, is_to_stdout);
    if (ok && !is_to_stdout)
        say(call->out, "%s", task.output.path.bytes);
    call->error = task.problem;
    file_task_free(&task);
    return ok;
}
