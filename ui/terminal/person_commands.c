#include "ui/terminal/person_commands.h"

#include "src/base/text.h"
#include "src/input/path.h"
#include "ui/commands/chat.h"
#include "ui/terminal/screen/screen.h"
#include "ui/terminal/workspace.h"

#include <string.h>
#include <unistd.h>

/* The code and the lines around it. */
enum { CODE_ROWS = 23, CODE_COLUMNS = 64 };

bool slash_verify(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    struct meg_person *person;
    struct buffer page = {0};
    if (!argument(call, 0) || call->options.count > 0 || screen_is_ascii() ||
        !workspace->pane->room || screen_size().height < CODE_ROWS ||
        screen_size().width < CODE_COLUMNS)
        return run_verify(call);
    if (!called(call, meg_person(call->client, argument(call, 0), &person)))
        return false;
    const bool ok = add_safety_code(person, &page, &call->error);
    buffer_add_text(&page, "Your safety number with ");
    text_add_visible(&page, span_of(*person->alias ? person->alias : person->nick), false);
    buffer_add_text(&page, ":\n");
    add_safety_number(person, true, &page);
    if (ok)
        stage_show_bare(workspace->stage, workspace->pane, &NO_ID, buffer_span(&page), true);
    buffer_free(&page);
    meg_free(person);
    return ok;
}

static bool export_to(void *context, const char *path, const char *passphrase, struct error *error)
{
    struct workspace *workspace = context;
    if (!identity_export_to(workspace->client, path, passphrase, error))
        return false;
    flash_show(&workspace->flash, STYLE_GOOD,
               "Written to %s. Keep it safe; on another device, type /identity import FILE.", path);
    return true;
}

static bool import_from(void *context, const char *path, const char *passphrase,
                        struct error *error)
{
    struct workspace *workspace = context;
    struct key_change *change = &workspace->key_change;
    if (!identity_read_export(path, &change->text, error)) {
        buffer_free(&change->text);
        return false;
    }
    buffer_add_text(&change->passphrase, passphrase);
    change->is_due = workspace->wants_to_quit = true;
    return true;
}

static bool ask_for_passphrase(struct invocation *call, bool exports, const char *path)
{
    if (strcmp(path, "-") == 0)
        return MISUSED(call, "name a file");
    if (exports && access(path, F_OK) == 0)
        return FAIL(&call->error, "%s exists already", path);
    if (!exports && access(path, R_OK) != 0)
        return FAIL_ERRNO(&call->error, "cannot read %s", path);
    workspace_veil(
        call->front_end,
        &(struct veil_asking){
            .text = exports ? "Choose a passphrase for the export. Whoever has both can be you."
                            : "Give the passphrase of that export.",
            .is_new = exports,
            .take = exports ? export_to : import_from,
            .context = call->front_end,
            .subject = path});
    return true;
}

static bool replace(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    if (option(call, "yes"))
        workspace->key_change.is_due = workspace->wants_to_quit = true;
    else
        workspace_ask(workspace,
                      &(struct asking){REPLACE_QUESTION, .yes = "identity replace --yes"});
    return true;
}

bool slash_identity(struct invocation *call)
{
    const bool exports = strcmp(argument(call, 0), "export") == 0;
    struct buffer unquoted = {0}, path = {0};
    if (strcmp(argument(call, 0), "replace") == 0)
        return replace(call);
    if ((!exports && strcmp(argument(call, 0), "import") != 0) || !argument(call, 1))
        return MISUSED(call, "say export FILE, import FILE or replace");
    path_add_unquoted(&unquoted, span_of(argument(call, 1)));
    path_add_local(&path, buffer_text(&unquoted));
    const bool ok = ask_for_passphrase(call, exports, buffer_text(&path));
    buffer_free(&unquoted);
    buffer_free(&path);
    return ok;
}

bool key_change_make(struct key_change *change, struct meg *client, struct buffer *news)
{
    const bool imports = change->text.length > 0,
               ok = (imports ? meg_import_identity(client, change->text.bytes,
                                                   buffer_text(&change->passphrase))
                             : meg_replace_identity(client, NULL)) == MEG_OK;
    if (!ok)
        text_add_visible(news, span_of(meg_error(client)), false);
    else if (imports)
        buffer_add_text(news, "The identity is imported, and its rooms are being fetched.");
    else
        buffer_printf(news, "Your new key is %s.\n", meg_whoami(client).text);
    for (const char *remark; (remark = meg_remark(client));)
        buffer_printf(news, "\n%s.", remark);
    buffer_free(&change->text);
    buffer_wipe(&change->passphrase);
    change->is_due = false;
    return ok;
}
