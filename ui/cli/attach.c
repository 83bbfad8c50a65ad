/* The commands attach and save. */
#include "src/input/handover.h"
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

/* The caption goes with the first file. */
static bool attach_all(struct invocation *call, const struct handover *handover)
{
    const char *room = call->room.text, *name = option(call, "name");
    const bool is_piped = strcmp(handover->paths.at[0], "-") == 0;
    if (name && !is_piped)
        return MISUSED(call, "--name is for a file that is piped to -");
    if (name && (!*name || name[strlen(name) - 1] == '/'))
        return MISUSED(call, "--name needs a file's name");
    ((struct globals *)call->front_end)->needs_upload = true;
    if (is_piped)
        return move_file(call,
                         meg_attach_fd(call->client, room, STDIN_FILENO, name ? name : "stdin",
                                       handover->caption),
                         true);
    for (uint32_t i = 0; i < handover->paths.count; i++)
        if (!move_file(call,
                       meg_attach(call->client, room, handover->paths.at[i],
                                  i == 0 ? handover->caption : NULL),
                       false))
            return i > 0 &&
                   FAIL_AT(&call->error, "only %u of %u files were sent", i, handover->paths.count);
    return true;
}

bool run_attach(struct invocation *call)
{
    const char *const words[] = {argument(call, 0), argument(call, 1), NULL};
    struct handover handover = {0};
    const bool ok = handover_read_words(&handover, words, argument(call, 2),
                                        option(call, "caption"), &call->error) &&
                    attach_all(call, &handover);
    handover_free(&handover);
    return ok;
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
