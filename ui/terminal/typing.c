#include "ui/terminal/typing.h"

#include "src/base/limits.h"
#include "ui/terminal/input_line.h"
#include "ui/terminal/views/banner.h"
#include "ui/terminal/views/scroll.h"
#include "ui/text/keymap.h"

void typing_free(struct typing *typing)
{
    complete_stop(&typing->completion);
    buffer_wipe(&typing->killed);
}

void typing_insert(struct workspace *workspace, int32_t character)
{
    if (!editor_type(&workspace->pane->draft, character))
        flash_show(&workspace->flash, STYLE_BAD,
                   "a message may have %d bytes; the rest was left out", MAX_MESSAGE_BYTES);
}

void typing_paste(struct workspace *workspace, int32_t character)
{
    struct editor *draft = &workspace->pane->draft;
    const bool is_first = draft->cursor == 0;
    typing_insert(workspace, character);
    draft->starts_pasted |= is_first;
}

static bool move_or_delete(struct typing *typing, struct editor *editor, enum action action)
{
    static const struct {
        enum action action;
        enum motion motion;
        enum { GO, DELETE, KILL } verb;
    } edits[] = {
        {DO_LEFT, MOVE_LEFT, GO},
        {DO_RIGHT, MOVE_RIGHT, GO},
        {DO_LINE_START, MOVE_HOME, GO},
        {DO_LINE_END, MOVE_END, GO},
        {DO_WORD_LEFT, MOVE_WORD_LEFT, GO},
        {DO_WORD_RIGHT, MOVE_WORD_RIGHT, GO},
        {DO_DELETE_LEFT, MOVE_LEFT, DELETE},
        {DO_DELETE_RIGHT, MOVE_RIGHT, DELETE},
        {DO_CUT_TO_SPACE, MOVE_SPACE_LEFT, KILL},
        {DO_CUT_WORD_LEFT, MOVE_WORD_LEFT, KILL},
        {DO_CUT_WORD_RIGHT, MOVE_WORD_RIGHT, KILL},
        {DO_CUT_TO_START, MOVE_HOME, KILL},
        {DO_CUT_TO_END, MOVE_END, KILL},
    };
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        if (edits[i].action != action)
            continue;
        if (edits[i].verb == GO)
            editor->cursor = editor_target(editor, edits[i].motion);
        else
            editor_delete(editor, edits[i].motion, edits[i].verb == KILL ? &typing->killed : NULL);
        return true;
    }
    return false;
}

static void type_offered_command(struct workspace *workspace)
{
    const struct meg_notice *notice = banner_notice(workspace->pane);
    struct editor *draft = &workspace->pane->draft;
    if (!notice || !notice->command)
        return;
    if (draft->text.length > 0) {
        flash_show(&workspace->flash, STYLE_BAD, "send or clear what you have typed first");
        return;
    }
    editor_insert(draft, span_of("/"));
    editor_insert(draft, span_of(notice->command));
}

static void dismiss(struct workspace *workspace)
{
    struct pane *pane = workspace->pane;
    const struct meg_notice *notice = banner_notice(pane);
    const bool is_plain = pane->draft_kind == DRAFT_MESSAGE;
    if (pane->draft_kind == DRAFT_EDIT) {
        editor_set(&pane->draft, span_of(""));
    } else if (is_plain && id_is_set(&pane->anchor)) {
        scroll_to_end(pane);
    } else if (is_plain && notice && notice->key[0]) {
        if (meg_dismiss(pane->client, pane->id.text, notice->key) != MEG_OK)
            flash_show(&workspace->flash, STYLE_BAD, "%s", meg_error(pane->client));
        pane->main->is_due = true;
    } else if (is_plain && pane->room && pane->unread->count > pane->unread->late) {
        pane_skip_unread(pane, false);
        flash_show(&workspace->flash, STYLE_FAINT, "All is marked as read. /unread undoes that.");
    }
    pane->draft_kind = DRAFT_MESSAGE;
    pane->selected = NO_ID;
}

void typing_key(struct typing *typing, struct workspace *workspace, int32_t key)
{
    struct pane *pane = workspace->pane;
    const enum action action = keymap_action(KEYS_TYPING, key);
    switch (action) {
    case DO_SEND:
        input_line_enter(workspace);
        break;
    case DO_NEW_LINE:
        typing_insert(workspace, '\n');
        break;
    case DO_COMPLETE:
        complete_next(&typing->completion, workspace);
        break;
    case DO_EARLIER_LINE:
    case DO_LATER_LINE:
        input_history_recall(&workspace->history, pane, action == DO_EARLIER_LINE);
        break;
    case DO_YANK:
        editor_insert(&pane->draft, buffer_span(&typing->killed));
        break;
    case DO_TRANSPOSE:
        editor_transpose(&pane->draft);
        break;
    case DO_DISMISS:
        dismiss(workspace);
        break;
    case DO_BANNER_COMMAND:
        type_offered_command(workspace);
        break;
    default:
        if (!move_or_delete(typing, &pane->draft, action) && key_is_text(key))
            typing_insert(workspace, key);
    }
}
