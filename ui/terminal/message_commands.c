#include "ui/terminal/message_commands.h"

#include "src/base/text.h"
#include "src/input/path.h"
#include "ui/terminal/jobs.h"
#include "ui/terminal/screen/spawn.h"
#include "ui/text/urls.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A path that is dropped on a terminal has its spaces escaped, or comes in single quotes. */
static void add_unescaped(struct buffer *path, const char *text)
{
    struct buffer plain = {0};
    for (const char *at = text; *at; at++) {
        if (*at == '\'')
            continue;
        at += at[0] == '\\' && at[1];
        buffer_add(&plain, at, 1);
    }
    path_add_expanded(path, buffer_text(&plain));
    buffer_free(&plain);
}

/* Whether the words name a file, as they are or unescaped. */
static bool names_file(struct buffer *path, const char *words)
{
    buffer_truncate(path, 0);
    path_add_expanded(path, words);
    if (access(path->bytes, F_OK) == 0)
        return true;
    buffer_truncate(path, 0);
    add_unescaped(path, words);
    return access(buffer_text(path), F_OK) == 0;
}

/* A path may have spaces without quotes, so it is the longest start of the line that names a file.
 */
bool slash_attach(struct invocation *call)
{
    struct buffer line = {0}, path = {0};
    if (strcmp(argument(call, 0), "-") == 0)
        return FAIL(&call->error, "standard input is the terminal here: name a file");
    buffer_printf(&line, "%s %s", argument(call, 0), argument(call, 1) ? argument(call, 1) : "");
    const size_t first = strlen(argument(call, 0));
    size_t end = line.length;
    for (; end >= first; end--) {
        if (line.bytes[end] != ' ' && end < line.length)
            continue;
        char *words = copy_bytes(line.bytes, end);
        const bool is_found = names_file(&path, words);
        free(words);
        if (is_found || end == first)
            break;
    }
    const char *text = line.bytes + end + strspn(line.bytes + end, " ");
    const bool ok = jobs_watch(
        ((struct workspace *)call->front_end)->jobs, TO_ATTACH,
        meg_attach(call->client, call->room.text, buffer_text(&path), *text ? text : NULL),
        &call->error);
    buffer_free(&line);
    buffer_free(&path);
    return ok;
}

bool slash_save(struct invocation *call)
{
    return jobs_fetch(((struct workspace *)call->front_end)->jobs, &call->event, TO_SAVE,
                      argument(call, 0), &call->error);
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

bool slash_open(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    struct meg_message *message;
    string_list urls = {0};
    if (meg_message(call->client, call->room.text, call->event.text, &message) == MEG_OK)
        urls_add_all((struct span){message->body, message->body_length}, &urls);
    const bool ok = message && message->file_name && !argument(call, 0)
                        ? jobs_fetch(workspace->jobs, &call->event, TO_OPEN, NULL, &call->error)
                        : open_one_of(call, &urls);
    meg_free(message);
    string_list_free(&urls);
    return ok;
}

bool slash_cancel(struct invocation *call)
{
    const uint32_t count = jobs_cancel_files(((struct workspace *)call->front_end)->jobs);
    tell(call, "Gave up on %u file%s.", count, text_plural(count));
    return true;
}
