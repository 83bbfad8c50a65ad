#include "ui/terminal/message_commands.h"

#include "src/base/text.h"
#include "src/input/handover.h"
#include "src/input/path.h"
#include "ui/terminal/jobs.h"
#include "ui/terminal/screen/spawn.h"
#include "ui/text/urls.h"

#include <stdlib.h>
#include <string.h>

/* The line was cut after its first word, which lost its double quotes. */
static void add_typed_line(struct buffer *line, const struct invocation *call)
{
    const char *first = argument(call, 0), *rest = argument(call, 1),
               *quote = strchr(first, ' ') ? "\"" : "";
    buffer_printf(line, "%s%s%s %s", quote, first, quote, rest ? rest : "");
}

/* The caption goes with the first file. */
bool slash_attach(struct invocation *call)
{
    struct jobs *jobs = ((struct workspace *)call->front_end)->jobs;
    struct handover handover = {0};
    struct buffer line = {0};
    if (strcmp(argument(call, 0), "-") == 0)
        return FAIL(&call->error, "standard input is the terminal here: name a file");
    add_typed_line(&line, call);
    bool ok = handover_read_line(&handover, line.bytes, &call->error);
    for (uint32_t i = 0; ok && i < handover.paths.count; i++) {
        ok = jobs_watch(jobs, TO_ATTACH,
                        meg_attach(call->client, call->room.text, handover.paths.at[i],
                                   i == 0 ? handover.caption : NULL),
                        &call->error);
        if (!ok && i > 0)
            error_prefix(&call->error, "only %u of %u files are sent", i, handover.paths.count);
    }
    handover_free(&handover);
    buffer_wipe(&line);
    return ok;
}

bool slash_save(struct invocation *call)
{
    struct buffer place = {0};
    if (argument(call, 0))
        path_add_typed(&place, argument(call, 0));
    const bool ok = jobs_fetch(((struct workspace *)call->front_end)->jobs, &call->event, TO_SAVE,
                               argument(call, 0) ? buffer_text(&place) : NULL, &call->error);
    buffer_free(&place);
    return ok;
}

static bool open_one_of(struct invocation *call, const string_list *urls)
{
    struct workspace *workspace = call->front_end;
    uint64_t number = 1;
    if (urls->count == 0)
        return FAIL(&call->error, "that message has neither a file nor a URL");
    if (argument(call, 0) && !text_to_number(argument(call, 0), 1, urls->count, &number))
        return FAIL(&call->error, "that message has %u URL%s", urls->count,
                    text_plural(urls->count));
    if (argument(call, 0) || urls->count == 1) {
        flash_show(&workspace->flash, STYLE_GOOD, "Opening %s", urls->at[number - 1]);
        return spawn_opener(urls->at[number - 1], &call->error);
    }
    struct buffer text = {0};
    for (uint32_t i = 0; i < urls->count; i++)
        buffer_printf(&text, "%u: %s  ", i + 1, urls->at[i]);
    flash_show(&workspace->flash, STYLE_PLAIN, "Which? %s", text.bytes);
    buffer_truncate(&text, 0);
    buffer_printf(&text, "/open %.12s ", call->event.text);
    if (workspace->pane->draft.text.length == 0)
        editor_set(&workspace->pane->draft, buffer_span(&text));
    workspace->mode = MODE_TYPING;
    buffer_free(&text);
    return true;
}

static bool open_named_channel(struct workspace *workspace, const char *body)
{
    struct pane *pane = NULL;
    for (const char *at = body; !pane && (at = strchr(at, '#')); at++) {
        char *name = copy_bytes(at, strcspn(at, " \n,.;:!?)"));
        pane = name[1] ? panes_named(workspace->panes, workspace->pane, name) : NULL;
        free(name);
    }
    if (pane)
        workspace_switch_to(workspace, pane);
    return pane != NULL;
}

bool slash_open(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    struct meg_message *message;
    string_list urls = {0};
    if (meg_message(call->client, call->room.text, call->event.text, &message) == MEG_OK)
        urls_add_all((struct span){message->body, message->body_length}, &urls);
    const bool ok =
        message && message->file_name && !argument(call, 0)
            ? jobs_fetch(workspace->jobs, &call->event, TO_OPEN, NULL, &call->error)
            : (message && urls.count == 0 && open_named_channel(workspace, message->body)) ||
                  open_one_of(call, &urls);
    meg_free(message);
    string_list_free(&urls);
    return ok;
}

bool slash_cancel(struct invocation *call)
{
    struct jobs *jobs = ((struct workspace *)call->front_end)->jobs;
    /* On the screen of a join it means that, and elsewhere the files if there are any. */
    const uint32_t count = workspace_is_arriving(call->front_end) ? 0 : jobs_cancel_files(jobs);
    if (count == 0 && jobs_cancel_join(jobs))
        tell(call, "Gave up on joining. The same link goes on from where this was.");
    else
        tell(call, "Gave up on %u file%s.", count, text_plural(count));
    return true;
}
