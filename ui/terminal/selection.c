#include "ui/terminal/selection.h"

#include "src/base/text.h"
#include "ui/terminal/file_jobs.h"
#include "ui/terminal/navigate.h"
#include "ui/terminal/slash.h"
#include "ui/terminal/views/chat.h"

static void start_draft(struct workspace *workspace, enum action action)
{
    struct pane *pane = workspace->pane;
    struct entry entry;
    if (action == DO_EDIT &&
        graph_node(store_graph(pane->store), pane->selected)->author != store_self(pane->store)) {
        flash_show(&workspace->flash, STYLE_BAD, "only its author can edit a message");
        return;
    }
    if ((action == DO_EDIT || action == DO_REACT) && pane->draft.text.length > 0) {
        flash_show(&workspace->flash, STYLE_BAD, "send or clear what you have typed first");
        return;
    }
    if (action == DO_EDIT && timeline_read(store_timeline(pane->store), pane->selected, &entry)) {
        editor_set(&pane->draft, span_of(buffer_text(&entry.body)));
        entry_free(&entry);
    }
    pane->draft_kind = DRAFT_REPLY;
    if (action == DO_EDIT)
        pane->draft_kind = DRAFT_EDIT;
    if (action == DO_REACT)
        pane->draft_kind = DRAFT_REACTION;
    pane->draft_target = pane->selected_id;
    navigate_select(workspace, NONE);
}

static void view(struct workspace *workspace, enum view view)
{
    workspace_set_view(workspace, view);
    workspace->viewed = workspace->pane->selected_id;
}

static void use_text(struct workspace *workspace, enum action action)
{
    struct entry entry;
    struct buffer text = {0};
    if (!timeline_read(store_timeline(workspace->pane->store), workspace->pane->selected, &entry))
        return;
    if (action == DO_VIEW) {
        view(workspace, VIEW_BARE);
        bare_set_text(&workspace->bare, buffer_span(&entry.body));
    } else {
        text_add_exact(&text, buffer_span(&entry.body));
        screen_copy(buffer_span(&text));
        flash_show(&workspace->flash, STYLE_FAINT,
                   "Copied, if the terminal allows that. If not, %s shows it for the mouse.",
                   keymap_hint(DO_VIEW));
    }
    buffer_wipe(&text);
    entry_free(&entry);
}

static void preview(struct workspace *workspace)
{
    const struct event_id event = workspace->pane->selected_id;
    struct error error;
    if (!file_jobs_fetch(workspace, &event, FILE_TO_PREVIEW, NULL, &error))
        flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
}

static void ask_before_deleting(struct workspace *workspace, int32_t key)
{
    struct buffer yes = {0};
    buffer_printf(&yes, "delete %s", event_id_text(&workspace->pane->selected_id).text);
    workspace_ask(workspace, yes.bytes, NULL, "Delete this message for everyone? (y/n)");
    workspace->question.asked_by = key;
    buffer_free(&yes);
}

static void select_above(struct workspace *workspace)
{
    const uint32_t earlier = chat_neighbour(workspace->pane, workspace->pane->selected, false);
    navigate_select(workspace, earlier == NONE ? workspace->pane->selected : earlier);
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
        navigate_select(workspace, chat_neighbour(pane, pane->selected, true));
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
        view(workspace, VIEW_THREAD);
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
        navigate_select(workspace, NONE);
        break;
    default:
        /* A slash command may be about the selected message. */
        workspace->mode = MODE_TYPING;
        if (key != '/')
            pane_select(pane, NONE);
        return false;
    }
    return true;
}
