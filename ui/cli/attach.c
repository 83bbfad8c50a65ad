/* The commands attach and save. */
#include "ui/cli/cli.h"
#include "ui/cli/waiting.h"

#include <string.h>
#include <unistd.h>

static bool move_file(struct invocation *call, struct meg_task *task, bool uses_stream)
{
    const struct outcome outcome = await_task(call, task, uses_stream);
    if (outcome.result && *outcome.result)
        tell(call, "%s", outcome.result);
    meg_free(outcome.result);
    return outcome.code == MEG_OK;
}

bool run_attach(struct invocation *call)
{
    const char *room = call->room.text, *path = argument(call, 0), *caption = argument(call, 1);
    ((struct globals *)call->front_end)->needs_upload = true;
    if (strcmp(path, "-") == 0)
        return move_file(call, meg_attach_fd(call->client, room, STDIN_FILENO, "stdin", caption),
                         true);
    return move_file(call, meg_attach(call->client, room, path, caption), false);
}

bool run_save(struct invocation *call)
{
    const char *room = call->room.text, *place = argument(call, 0);
    if (!place || strcmp(place, "-") != 0)
        return move_file(call, meg_save(call->client, room, call->event.text, place), false);
    if (isatty(STDOUT_FILENO))
        return FAIL(&call->error, "a file could steer the terminal: name a path, or use a pipe");
    return move_file(call, meg_save_fd(call->client, room, call->event.text, STDOUT_FILENO), true);
}
