#include "ui/terminal/selection.h"

#include "src/base/text.h"
#include "ui/terminal/jobs.h"
#include "ui/terminal/slash.h"
#include "ui/terminal/views/scroll.h"
#include "ui/text/keymap.h"

/* NULL, which the user is told, if it cannot be read. */
static struct meg_message *read_selected(struct workspace *workspace)
{
    const struct pane *pane = workspace->pane;
    struct meg_message *message;
    if (meg_message(pane->client, pane->id.text, pane->selected.text, &message) != MEG_OK)
        flash_show(&workspace->flash, STYLE_BAD, "%s", meg_error(pane->client));
    return message;
}

static bool load_for_edit(struct workspace *workspace)
{
    struct meg_message *message = read_selected(workspace);
    struct editor *draft = &workspace->pane->draft;
    const bool is_own = message && message->is_own;
    if (message && !is_own)
        flash_show(&workspace->flash, STYLE_BAD, "only its author can edit a message");
    else if (is_own && draft->text.length == 0)
        editor_set(draft, span_of(message->body));
    meg_free(message);
    return is_own;
}

static void start_draft(struct workspace *workspace, enum action action)
{
    struct pane *pane = workspace->pane;
    const bool has_text = pane->draft.text.length > 0;
    if (action == DO_EDIT && !load_for_edit(workspace))
        return;
    if (action != DO_REPLY && has_text) {
        flash_show(&workspace->flash, STYLE_BAD, "send or clear what you have typed first");
        return;
    }
    pane->draft_kind = DRAFT_REPLY;
    if (action == DO_EDIT)
        pane->draft_kind = DRAFT_EDIT;
    if (action == DO_REACT)
        pane->draft_kind = DRAFT_REACTION;
    pane->draft_target = pane->selected;
    workspace_select(workspace, NO_ID);
}

static void use_text(struct workspace *workspace, enum action action)
{
    struct meg_message *message = read_selected(workspace);
    struct buffer text = {0};
    if (!message)
        return;
    const struct span body = {message->body, message->body_length};
    if (action == DO_VIEW) {
        stage_show_bare(workspace->stage, workspace->pane, &message->id, body, false);
    } else {
        text_add_exact(&text, body);
        screen_copy(buffer_span(&text));
        flash_show(&workspace->flash, STYLE_FAINT,
                   "Copied, if the terminal allows that. If not, %s shows it for the mouse.",
                   keymap_hint(DO_VIEW));
    }
    buffer_wipe(&text);
    meg_free(message);
}

static void preview(struct workspace *workspace)
{
    struct error error;
    if (!jobs_fetch(workspace->jobs, &workspace->pane->selected, TO_PREVIEW, NULL, &error))
        flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
}

static void ask_before_deleting(struct workspace *workspace, int32_t key)
{
    struct buffer yes = {0};
    buffer_printf(&yes, "delete %s", workspace->pane->selected.text);
    workspace_ask(workspace, &(struct asking){"Delete this message for everyone? (y/n)", yes.bytes,
                                              .asked_by = key});
    buffer_free(&yes);
}

static void select_above(struct workspace *workspace)
{
    const struct pane *pane = workspace->pane;
    const struct meg_id earlier = scroll_neighbour(pane, &pane->selected, false);
    workspace_select(workspace, id_is_set(&earlier) ? earlier : pane->selected);
}

bool selection_key(struct workspace *workspace, int32_t key)
{
    struct pane *pane = workspace->pane;
    const enum action action = keymap_action(KEYS_CHAT, key) == DO_SELECT
                                   ? DO_SELECT_ABOVE
                                   : keymap_action(KEYS_SELECTED, key);
    switch (action) {
    case DO_SELECT_ABOVE:
        select_above(workspace);
        break;
    case DO_SELECT_BELOW:
        workspace_select(workspace, scroll_neighbour(pane, &pane->selected, true));
        break;
    case DO_REPLY:
    case DO_EDIT:
    case DO_REACT:
        start_draft(workspace, action);
        break;
    case DO_LOCATE:
        workspace_set_view(workspace, VIEW_GRAPH);
        break;
    case DO_VIEW:
    case DO_COPY:
        use_text(workspace, action);
        break;
    case DO_THREAD:
        workspace_set_view(workspace, VIEW_THREAD);
        start_draft(workspace, DO_REPLY);
        break;
    case DO_SAVE:
    case DO_OPEN:
        slash_run(workspace, keymap_name(action));
        break;
    case DO_PREVIEW:
        preview(workspace);
        break;
    case DO_DELETE:
        ask_before_deleting(workspace, key);
        break;
    case DO_DESELECT:
        workspace_select(workspace, NO_ID);
        break;
    default:
        /* A slash command may be about the selected message. */
        workspace->mode = MODE_TYPING;
        if (key != '/')
            pane->selected = NO_ID;
        return false;
    }
    return true;
}
