#include "ui/terminal/keys.h"

#include "src/base/text.h"
#include "ui/terminal/complete.h"
#include "ui/terminal/input_line.h"
#include "ui/terminal/slash.h"
#include "ui/terminal/views/banner.h"
#include "ui/terminal/views/chat.h"
#include "ui/terminal/views/frame.h"

enum { WHEEL_ROWS = 3 };

struct keyboard {
    struct workspace *workspace;
    struct input_history history;
    struct completion completion;
    /* What Ctrl-Y brings back. */
    struct buffer killed;
    bool is_pasting, after_carriage_return;
    /* The last key was a Ctrl-C that warned of a draft. */
    bool is_warned;
};

struct keyboard *keyboard_new(struct workspace *workspace)
{
    struct keyboard *keyboard = NEW(struct keyboard);
    keyboard->workspace = workspace;
    return keyboard;
}

void keyboard_free(struct keyboard *keyboard)
{
    input_history_free(&keyboard->history);
    complete_stop(&keyboard->completion);
    buffer_wipe(&keyboard->killed);
    free(keyboard);
}

static void search_key(struct workspace *workspace, int32_t key)
{
    const enum finder_outcome outcome = finder_key(&workspace->finder, workspace->pane, key);
    if (outcome != FINDER_GOES_ON)
        workspace->mode = outcome == FINDER_ACCEPTED ? MODE_SELECTING : MODE_TYPING;
}

static void insert(struct workspace *workspace, struct editor *editor, int32_t key)
{
    if (!editor_type(editor, key))
        flash_show(&workspace->flash, STYLE_BAD,
                   "a message may have %d bytes; the rest was left out", MAX_MESSAGE_BYTES);
}

static bool is_searching_graph(const struct workspace *workspace)
{
    return workspace->explorer && explorer_is_typing(workspace->explorer);
}

/* Nothing that is pasted is a key: it all goes into the line, for the user to send or not. */
static void paste(struct keyboard *keyboard, int32_t key)
{
    struct workspace *workspace = keyboard->workspace;
    struct editor *draft = &workspace->pane->draft;
    const bool ends_pair = key == '\n' && keyboard->after_carriage_return;
    keyboard->after_carriage_return = key == '\r';
    keyboard->is_pasting = key != PRESS_PASTE_END;
    if (key & WITH_ALT && !is_searching_graph(workspace))
        insert(workspace, draft, PRESS_ESCAPE);
    key &= ~WITH_ALT;
    if (key > 0 && key < PRESS_UP && !ends_pair) {
        if (is_searching_graph(workspace))
            explorer_key(workspace->explorer, MAX(key, ' '));
        else if (workspace->mode != MODE_SEARCHING)
            insert(workspace, draft, key == '\r' ? '\n' : key);
        else if (key >= ' ')
            search_key(workspace, key);
    }
}

static void step_room(struct workspace *workspace, bool forward, bool unread_only)
{
    const uint32_t count = workspace->panes.count;
    uint32_t at = 0;
    struct pane *best = NULL;
    while (at < count && workspace->panes.at[at] != workspace->pane)
        at++;
    for (uint32_t step = 1; step < count + (at == count); step++) {
        struct pane *pane = workspace->panes.at[(at + (forward ? step : count - step)) % count];
        const struct unread_counts counts = unread_count(&pane->unread);
        if (best ? unread_only && counts.mentions > 0 && unread_count(&best->unread).mentions == 0
                 : !unread_only || counts.all > 0)
            best = pane;
    }
    if (best)
        workspace_switch_to(workspace, best);
    else if (unread_only)
        flash_show(&workspace->flash, STYLE_FAINT, "No other room has unread messages.");
}

static void select_message(struct workspace *workspace, uint32_t node)
{
    workspace->pane->selected = node;
    workspace->mode = node == NONE ? MODE_TYPING : MODE_SELECTING;
    if (node != NONE)
        chat_reveal(workspace->pane, node);
}

static uint32_t first_to_read(struct pane *pane)
{
    const struct unread *unread = &pane->unread;
    if (unread->messages.count > 0)
        return unread_first(unread, pane->store, false);
    return pane->divider == NONE ? NONE : chat_neighbour(pane, pane->divider, true);
}

static void jump_to_unread(struct workspace *workspace)
{
    struct pane *pane = workspace->pane;
    const uint32_t late = unread_first(&pane->unread, pane->store, true),
                   target = late != NONE ? late : first_to_read(pane);
    workspace_set_view(workspace, VIEW_CHAT);
    if (target == NONE) {
        flash_show(&workspace->flash, STYLE_FAINT, "Nothing is unread here.");
        return;
    }
    select_message(workspace, NONE);
    pane->pointed = target;
    chat_show_from(pane, target);
    /* Rows for forks and days come on top of those counted, and may push it off the screen. */
    frame_compose(workspace);
    chat_reveal(pane, target);
    frame_compose(workspace);
    unread_read_late(&pane->unread, pane->store, target,
                     pane->last_shown != NONE ? pane->last_shown : target);
}

static void scroll_to_end(struct pane *pane)
{
    pane->anchor = NONE;
    pane->rows_below = 0;
}

static bool scroll_key(struct pane *pane, int32_t key)
{
    switch (key) {
    case PRESS_PAGE_UP:
        chat_scroll(pane, -MAX(1, pane->height - 3));
        break;
    case PRESS_PAGE_DOWN:
        chat_scroll(pane, MAX(1, pane->height - 3));
        break;
    case PRESS_WHEEL_UP:
        chat_scroll(pane, -WHEEL_ROWS);
        break;
    case PRESS_WHEEL_DOWN:
        chat_scroll(pane, WHEEL_ROWS);
        break;
    case '<' | WITH_ALT:
    case PRESS_HOME | WITH_ALT:
        if (graph_size(store_graph(pane->store)) > 0)
            chat_reveal(pane, 0);
        break;
    case '>' | WITH_ALT:
    case PRESS_END | WITH_ALT:
        scroll_to_end(pane);
        break;
    default:
        return false;
    }
    return true;
}

static void start_draft(struct workspace *workspace, int32_t key)
{
    struct pane *pane = workspace->pane;
    struct entry entry;
    if (key == 'e' &&
        graph_node(store_graph(pane->store), pane->selected)->author != store_self(pane->store)) {
        flash_show(&workspace->flash, STYLE_BAD, "only its author can edit a message");
        return;
    }
    if ((key == 'e' || key == '+') && pane->draft.text.length > 0) {
        flash_show(&workspace->flash, STYLE_BAD, "send or clear what you have typed first");
        return;
    }
    if (key == 'e' && timeline_read(store_timeline(pane->store), pane->selected, &entry)) {
        editor_set(&pane->draft, span_of(buffer_text(&entry.body)));
        entry_free(&entry);
    }
    pane->draft_kind = DRAFT_REPLY;
    if (key == 'e')
        pane->draft_kind = DRAFT_EDIT;
    if (key == '+')
        pane->draft_kind = DRAFT_REACTION;
    pane->draft_target = graph_node(store_graph(pane->store), pane->selected)->id;
    select_message(workspace, NONE);
}

static void view_bare(struct workspace *workspace)
{
    struct entry entry;
    struct buffer text = {0};
    if (!timeline_read(store_timeline(workspace->pane->store), workspace->pane->selected, &entry))
        return;
    text_add_visible(&text, buffer_span(&entry.body), true);
    workspace_show_text(workspace, "message", buffer_span(&text));
    buffer_free(&text);
    entry_free(&entry);
}

/* False if the key ends the selection and is still to be handled. */
static bool selection_key(struct workspace *workspace, int32_t key)
{
    struct pane *pane = workspace->pane;
    switch (key) {
    case PRESS_UP:
    case PRESS_UP | WITH_ALT:
    case CONTROL('s'):
    case 'k': {
        const uint32_t earlier = chat_neighbour(pane, pane->selected, false);
        select_message(workspace, earlier == NONE ? pane->selected : earlier);
        break;
    }
    case PRESS_DOWN:
    case PRESS_DOWN | WITH_ALT:
    case 'j':
        select_message(workspace, chat_neighbour(pane, pane->selected, true));
        break;
    case PRESS_ENTER:
    case 'r':
    case 'e':
    case '+':
        start_draft(workspace, key);
        break;
    case 'g':
        workspace_set_view(workspace, VIEW_GRAPH);
        break;
    case 'v':
        view_bare(workspace);
        break;
    case 'd':
        workspace_ask(workspace, "delete", NULL, "Delete this message for everyone? (y/n)");
        break;
    case PRESS_ESCAPE:
    case 'q':
        select_message(workspace, NONE);
        break;
    default:
        /* A slash command may be about the selected message. */
        workspace->mode = MODE_TYPING;
        if (key != '/')
            pane->selected = NONE;
        return false;
    }
    return true;
}

static bool readline_key(struct keyboard *keyboard, struct editor *editor, int32_t key)
{
    static const struct {
        int32_t key;
        enum motion motion;
        enum { GO, DELETE, KILL } verb;
    } bindings[] = {
        {PRESS_LEFT, MOVE_LEFT, GO},
        {CONTROL('b'), MOVE_LEFT, GO},
        {PRESS_RIGHT, MOVE_RIGHT, GO},
        {CONTROL('f'), MOVE_RIGHT, GO},
        {PRESS_HOME, MOVE_HOME, GO},
        {CONTROL('a'), MOVE_HOME, GO},
        {PRESS_END, MOVE_END, GO},
        {CONTROL('e'), MOVE_END, GO},
        {PRESS_LEFT | WITH_ALT, MOVE_WORD_LEFT, GO},
        {'b' | WITH_ALT, MOVE_WORD_LEFT, GO},
        {PRESS_RIGHT | WITH_ALT, MOVE_WORD_RIGHT, GO},
        {'f' | WITH_ALT, MOVE_WORD_RIGHT, GO},
        {PRESS_BACKSPACE, MOVE_LEFT, DELETE},
        {CONTROL('h'), MOVE_LEFT, DELETE},
        {PRESS_DELETE, MOVE_RIGHT, DELETE},
        {CONTROL('d'), MOVE_RIGHT, DELETE},
        {CONTROL('w'), MOVE_SPACE_LEFT, KILL},
        {PRESS_BACKSPACE | WITH_ALT, MOVE_WORD_LEFT, KILL},
        {'d' | WITH_ALT, MOVE_WORD_RIGHT, KILL},
        {CONTROL('u'), MOVE_HOME, KILL},
        {CONTROL('k'), MOVE_END, KILL},
    };
    for (size_t i = 0; i < COUNT_OF(bindings); i++) {
        if (bindings[i].key != key)
            continue;
        if (bindings[i].verb == GO)
            editor->cursor = editor_target(editor, bindings[i].motion);
        else
            editor_delete(editor, bindings[i].motion,
                          bindings[i].verb == KILL ? &keyboard->killed : NULL);
        return true;
    }
    return false;
}

static void type_offered_command(struct workspace *workspace)
{
    const struct notice *notice = banner_notice(&workspace->pane->notices);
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

static void escape(struct workspace *workspace)
{
    struct pane *pane = workspace->pane;
    const struct notice *notice = banner_notice(&pane->notices);
    const bool is_plain = pane->draft_kind == DRAFT_MESSAGE;
    struct error error;
    if (pane->draft_kind == DRAFT_EDIT) {
        editor_set(&pane->draft, span_of(""));
    } else if (is_plain && pane->anchor != NONE) {
        scroll_to_end(pane);
    } else if (is_plain && notice && notice->key[0]) {
        if (!banner_dismiss(pane->store, &pane->notices, &error))
            flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
    } else if (is_plain && pane->store) {
        unread_skip(&pane->unread, pane->store);
    }
    pane->draft_kind = DRAFT_MESSAGE;
    pane->selected = NONE;
}

static void typing_key(struct keyboard *keyboard, int32_t key)
{
    struct workspace *workspace = keyboard->workspace;
    struct pane *pane = workspace->pane;
    switch (key) {
    case PRESS_ENTER:
    case '\n':
        input_line_enter(workspace, &keyboard->history);
        break;
    case PRESS_ENTER | WITH_ALT:
        insert(workspace, &pane->draft, '\n');
        break;
    case PRESS_TAB:
        complete_next(&keyboard->completion, workspace);
        break;
    case PRESS_UP:
    case PRESS_DOWN:
        input_history_recall(&keyboard->history, &pane->draft, key == PRESS_UP);
        break;
    case CONTROL('y'):
        editor_insert(&pane->draft, buffer_span(&keyboard->killed));
        break;
    case CONTROL('t'):
        editor_transpose(&pane->draft);
        break;
    case PRESS_UP | WITH_ALT:
    case CONTROL('s'):
        if (pane->store)
            select_message(workspace, chat_neighbour(pane, NONE, false));
        break;
    case PRESS_ESCAPE:
        escape(workspace);
        break;
    case 'm' | WITH_ALT:
        type_offered_command(workspace);
        break;
    default:
        if (!readline_key(keyboard, &pane->draft, key) && key >= ' ' && key < PRESS_UP)
            insert(workspace, &pane->draft, key);
    }
}

static void toggle_view(struct workspace *workspace, enum view view)
{
    workspace_set_view(workspace, workspace->view == view ? VIEW_CHAT : view);
}

static void interrupt(struct keyboard *keyboard)
{
    struct workspace *workspace = keyboard->workspace;
    struct editor *draft = &workspace->pane->draft;
    const bool would_quit = draft->text.length == 0 && workspace->mode == MODE_TYPING;
    const struct pane *drafting = NULL;
    VEC_EACH (pane, workspace->panes)
        if ((*pane)->draft.text.length > 0)
            drafting = *pane;
    workspace->wants_to_quit = would_quit && (!drafting || keyboard->is_warned);
    keyboard->is_warned = would_quit;
    if (would_quit && drafting)
        flash_show(&workspace->flash, STYLE_WARNING,
                   "You have an unsent draft in %s. Ctrl-C again quits.",
                   store_title(drafting->store));
    if (draft->text.length > 0 && workspace->mode == MODE_TYPING) {
        buffer_splice(&keyboard->killed, 0, keyboard->killed.length, buffer_span(&draft->text));
        editor_set(draft, span_of(""));
        flash_show(&workspace->flash, STYLE_FAINT,
                   "Ctrl-Y brings the line back. Ctrl-C again quits.");
    }
    workspace->finder.is_searching = false;
    select_message(workspace, NONE);
}

static bool global_key(struct keyboard *keyboard, int32_t key)
{
    struct workspace *workspace = keyboard->workspace;
    const uint32_t number = (uint32_t)(key - ('1' | WITH_ALT));
    switch (key) {
    case CONTROL('c'):
        interrupt(keyboard);
        break;
    case CONTROL('z'):
        screen_suspend();
        break;
    case CONTROL('l'):
        screen_reset();
        break;
    case CONTROL('n'):
    case CONTROL('p'):
        step_room(workspace, key == CONTROL('n'), false);
        break;
    case 'a' | WITH_ALT:
        step_room(workspace, true, true);
        break;
    case 'u' | WITH_ALT:
        if (workspace->pane->store)
            jump_to_unread(workspace);
        break;
    case PRESS_F1:
        slash_run(workspace, "help");
        break;
    case PRESS_F2:
    case CONTROL('g'):
        toggle_view(workspace, VIEW_GRAPH);
        break;
    case PRESS_F3:
        toggle_view(workspace, VIEW_WIDTH);
        break;
    case PRESS_F4:
        slash_run(workspace, "members");
        break;
    case PRESS_F5:
        toggle_view(workspace, VIEW_PEERS);
        break;
    default:
        if (number < MIN(9, workspace->panes.count))
            workspace_switch_to(workspace, workspace->panes.at[number]);
        return number < 9;
    }
    return true;
}

/* False if the key closed the view and is still to be handled. */
static bool view_key(struct workspace *workspace, int32_t key)
{
    const bool starts_command = key == '/' && !is_searching_graph(workspace);
    if (workspace->view == VIEW_GRAPH ? !starts_command && explorer_key(workspace->explorer, key)
                                      : pager_key(&workspace->pager, key))
        return true;
    const bool only_closes = key == PRESS_ESCAPE || key == PRESS_ENTER || key == 'q';
    workspace_set_view(workspace, VIEW_CHAT);
    return only_closes;
}

static void answer(struct workspace *workspace, int32_t key)
{
    const struct question *question = &workspace->question;
    workspace->mode = MODE_TYPING;
    if (key == 'y' || key == 'Y' || (key == PRESS_ENTER && question->is_harmless))
        slash_run(workspace, question->yes.bytes);
    else if ((key == 'a' || key == 'A') && question->all.length > 0)
        slash_run(workspace, question->all.bytes);
    workspace->pane->selected = NONE;
}

static void room_key(struct keyboard *keyboard, int32_t key)
{
    struct workspace *workspace = keyboard->workspace;
    if (workspace->view != VIEW_CHAT && view_key(workspace, key))
        return;
    if (workspace->pane->store && scroll_key(workspace->pane, key))
        return;
    if (workspace->mode == MODE_SEARCHING)
        search_key(workspace, key);
    else if (key == CONTROL('r') && workspace->pane->store)
        workspace_start_search(workspace, "");
    else if (workspace->mode != MODE_SELECTING || !selection_key(workspace, key))
        typing_key(keyboard, key);
}

static void handle(struct keyboard *keyboard, int32_t key)
{
    struct workspace *workspace = keyboard->workspace;
    if (key != PRESS_TAB)
        complete_stop(&keyboard->completion);
    keyboard->is_warned &= key == CONTROL('c');
    workspace->pane->pointed = NONE;
    flash_clear(&workspace->flash);
    if (workspace->mode == MODE_ASKING) {
        answer(workspace, key);
    } else if (key == PRESS_PASTE_START) {
        keyboard->is_pasting = true;
        if (!is_searching_graph(workspace))
            workspace_set_view(workspace, VIEW_CHAT);
        if (workspace->mode == MODE_SELECTING)
            select_message(workspace, NONE);
    } else if (!global_key(keyboard, key)) {
        room_key(keyboard, key);
    }
}

void keyboard_handle(struct keyboard *keyboard, int32_t key)
{
    if (keyboard->is_pasting) {
        paste(keyboard, key);
    } else if (key != PRESS_OTHER) {
        workspace_refresh(keyboard->workspace);
        handle(keyboard, key);
    }
}
