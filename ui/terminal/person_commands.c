#include "ui/terminal/person_commands.h"

#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/screen/screen.h"
#include "ui/terminal/workspace.h"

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
