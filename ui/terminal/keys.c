/* What each key does. */
#include "src/base/text.h"
#include "ui/terminal/state.h"
#include "ui/terminal/views/banner.h"
#include "ui/terminal/views/chat.h"

enum { WHEEL_ROWS = 3 };

const char keys_help[] =
    "Enter, Alt-Enter     send; start a new line\n"
    "Tab                  complete a command, a nickname or a room\n"
    "Up, Down             earlier lines that you typed\n"
    "PgUp, PgDn, wheel    scroll; Alt-< and Alt-> go to the start and the end\n"
    "Ctrl-N, Ctrl-P       the next, the previous room; Alt-1 to Alt-9 by number\n"
    "Alt-a                the next room with unread messages\n"
    "Alt-u                jump to late messages, else to the first unread\n"
    "Alt-m                type the command that the banner offers\n"
    "Esc                  go to the end; there, mark what is above as read\n"
    "Alt-Up, Ctrl-S       select a message, then: r reply, e edit, + react,\n"
    "                     d delete, g see it in the graph, v view it for copying\n"
    "Ctrl-R               search as you type; again for an older match\n"
    "F1 to F5             help, graph (also Ctrl-G), width, members, peers\n"
    "Ctrl-A E B F W U K Y T D, Alt-b f d     as in readline\n"
    "Ctrl-L, Ctrl-Z       repaint; suspend\n"
    "Ctrl-C               clear the line, or quit if it is empty\n";

static void insert(struct app *app, struct editor *editor, int32_t key)
{
    if (!editor_type(editor, key))
        app_tell(app, STYLE_BAD, "a message may have %d bytes; the rest was left out",
                 MAX_MESSAGE_BYTES);
}

static bool is_searching_graph(const struct app *app)
{
    return app->explorer && explorer_is_typing(app->explorer);
}

/* Nothing that is pasted is a key: it all goes into the line, for the user to send or not. */
static void paste(struct app *app, int32_t key)
{
    struct editor *draft = &app->pane->draft;
    const bool ends_pair = key == '\n' && app->after_carriage_return;
    app->after_carriage_return = key == '\r';
    app->is_pasting = key != PRESS_PASTE_END;
    if (key & WITH_ALT && !is_searching_graph(app))
        insert(app, draft, PRESS_ESCAPE);
    key &= ~WITH_ALT;
    if (key > 0 && key < PRESS_UP && !ends_pair) {
        if (is_searching_graph(app))
            explorer_key(app->explorer, MAX(key, ' '));
        else if (app->mode != MODE_SEARCHING)
            insert(app, draft, key == '\r' ? '\n' : key);
        else if (key >= ' ')
            finder_key(app, key);
    }
}

static void step_room(struct app *app, bool forward, bool unread_only)
{
    const uint32_t count = app->panes.count;
    uint32_t at = 0;
    struct pane *best = NULL;
    while (at < count && app->panes.at[at] != app->pane)
        at++;
    for (uint32_t step = 1; step < count + (at == count); step++) {
        struct pane *pane = app->panes.at[(at + (forward ? step : count - step)) % count];
        const struct unread_counts counts = unread_count(&pane->unread);
        if (best ? unread_only && counts.mentions > 0 && unread_count(&best->unread).mentions == 0
                 : !unread_only || counts.all > 0)
            best = pane;
    }
    if (best)
        app_switch_to(app, best);
    else if (unread_only)
        app_tell(app, STYLE_FAINT, "No other room has unread messages.");
}

static void select_message(struct app *app, uint32_t node)
{
    app->pane->selected = node;
    app->mode = node == NONE ? MODE_TYPING : MODE_SELECTING;
    if (node != NONE)
        chat_reveal(app->pane, node);
}

static uint32_t first_to_read(struct pane *pane)
{
    const struct unread *unread = &pane->unread;
    if (unread->messages.count > 0)
        return unread_first(unread, pane->store, false);
    return pane->divider == NONE ? NONE : chat_neighbour(pane, pane->divider, true);
}

static void jump_to_unread(struct app *app)
{
    struct pane *pane = app->pane;
    const uint32_t late = unread_first(&pane->unread, pane->store, true),
                   target = late != NONE ? late : first_to_read(pane);
    app_set_view(app, VIEW_CHAT);
    if (target == NONE) {
        app_tell(app, STYLE_FAINT, "Nothing is unread here.");
        return;
    }
    select_message(app, NONE);
    pane->pointed = target;
    chat_show_from(pane, target);
    /* Rows for forks and days come on top of those counted, and may push it off the screen. */
    frame_compose(app);
    chat_reveal(pane, target);
    frame_compose(app);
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

static void start_draft(struct app *app, int32_t key)
{
    struct pane *pane = app->pane;
    struct entry entry;
    if (key == 'e' &&
        graph_node(store_graph(pane->store), pane->selected)->author != store_self(pane->store)) {
        app_tell(app, STYLE_BAD, "only its author can edit a message");
        return;
    }
    if ((key == 'e' || key == '+') && pane->draft.text.length > 0) {
        app_tell(app, STYLE_BAD, "send or clear what you have typed first");
        return;
    }
    if (key == 'e' && timeline_read(store_timeline(pane->store), pane->selected, &entry)) {
        editor_set(&pane->draft, span_of(buffer_text(&entry.body)));
        entry_free(&entry);
    }
    pane->draft_kind = key == 'e' ? DRAFT_EDIT : key == '+' ? DRAFT_REACTION : DRAFT_REPLY;
    pane->draft_target = graph_node(store_graph(pane->store), pane->selected)->id;
    select_message(app, NONE);
}

static void view_bare(struct app *app)
{
    struct entry entry;
    struct buffer text = {0};
    if (!timeline_read(store_timeline(app->pane->store), app->pane->selected, &entry))
        return;
    text_add_visible(&text, buffer_span(&entry.body), true);
    app_show_text(app, "message", buffer_span(&text));
    buffer_free(&text);
    entry_free(&entry);
}

/* False if the key ends the selection and is still to be handled. */
static bool selection_key(struct app *app, int32_t key)
{
    struct pane *pane = app->pane;
    switch (key) {
    case PRESS_UP:
    case PRESS_UP | WITH_ALT:
    case CONTROL('s'):
    case 'k': {
        const uint32_t earlier = chat_neighbour(pane, pane->selected, false);
        select_message(app, earlier == NONE ? pane->selected : earlier);
        break;
    }
    case PRESS_DOWN:
    case PRESS_DOWN | WITH_ALT:
    case 'j':
        select_message(app, chat_neighbour(pane, pane->selected, true));
        break;
    case PRESS_ENTER:
    case 'r':
    case 'e':
    case '+':
        start_draft(app, key);
        break;
    case 'g':
        app_set_view(app, VIEW_GRAPH);
        break;
    case 'v':
        view_bare(app);
        break;
    case 'd':
        app->mode = MODE_ASKING;
        app->question_command = "delete";
        app_tell(app, STYLE_WARNING, "Delete this message for everyone? (y/n)");
        break;
    case PRESS_ESCAPE:
    case 'q':
        select_message(app, NONE);
        break;
    default:
        /* A slash command may be about the selected message. */
        app->mode = MODE_TYPING;
        if (key != '/')
            pane->selected = NONE;
        return false;
    }
    return true;
}

static void recall(struct app *app, bool earlier)
{
    struct editor *draft = &app->pane->draft;
    if (editor_change_line(draft, earlier) || app->history_at == (earlier ? 0 : app->history.count))
        return;
    if (app->history_at == app->history.count)
        buffer_splice(&app->unsent, 0, app->unsent.length, buffer_span(&draft->text));
    app->history_at += earlier ? -1U : 1;
    editor_set(draft, app->history_at == app->history.count
                          ? buffer_span(&app->unsent)
                          : span_of(app->history.at[app->history_at]));
}

static bool readline_key(struct app *app, struct editor *editor, int32_t key)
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
                          bindings[i].verb == KILL ? &app->killed : NULL);
        return true;
    }
    return false;
}

static void type_offered_command(struct app *app)
{
    const struct notice *notice = banner_notice(&app->pane->notices);
    struct editor *draft = &app->pane->draft;
    if (!notice || !notice->command)
        return;
    if (draft->text.length > 0) {
        app_tell(app, STYLE_BAD, "send or clear what you have typed first");
        return;
    }
    editor_insert(draft, span_of("/"));
    editor_insert(draft, span_of(notice->command));
}

static void escape(struct app *app)
{
    struct pane *pane = app->pane;
    const struct notice *notice = banner_notice(&pane->notices);
    const bool is_plain = pane->draft_kind == DRAFT_MESSAGE;
    struct error error;
    if (pane->draft_kind == DRAFT_EDIT) {
        editor_set(&pane->draft, span_of(""));
    } else if (is_plain && pane->anchor != NONE) {
        scroll_to_end(pane);
    } else if (is_plain && notice && notice->is_about_event) {
        if (!banner_dismiss(pane->store, &pane->notices, &error))
            app_tell(app, STYLE_BAD, "%s", error.message);
    } else if (is_plain && pane->store) {
        unread_skip(&pane->unread, pane->store);
    }
    pane->draft_kind = DRAFT_MESSAGE;
    pane->selected = NONE;
}

static void typing_key(struct app *app, int32_t key)
{
    struct pane *pane = app->pane;
    switch (key) {
    case PRESS_ENTER:
    case '\n':
        submit_line(app);
        break;
    case PRESS_ENTER | WITH_ALT:
        insert(app, &pane->draft, '\n');
        break;
    case PRESS_TAB:
        complete_next(app);
        break;
    case PRESS_UP:
    case PRESS_DOWN:
        recall(app, key == PRESS_UP);
        break;
    case CONTROL('y'):
        editor_insert(&pane->draft, buffer_span(&app->killed));
        break;
    case CONTROL('t'):
        editor_transpose(&pane->draft);
        break;
    case PRESS_UP | WITH_ALT:
    case CONTROL('s'):
        if (pane->store)
            select_message(app, chat_neighbour(pane, NONE, false));
        break;
    case PRESS_ESCAPE:
        escape(app);
        break;
    case 'm' | WITH_ALT:
        type_offered_command(app);
        break;
    default:
        if (!readline_key(app, &pane->draft, key) && key >= ' ' && key < PRESS_UP)
            insert(app, &pane->draft, key);
    }
}

static void toggle_view(struct app *app, enum view view)
{
    app_set_view(app, app->view == view ? VIEW_CHAT : view);
}

static void interrupt(struct app *app)
{
    struct editor *draft = &app->pane->draft;
    const bool would_quit = draft->text.length == 0 && app->mode == MODE_TYPING;
    const struct pane *drafting = NULL;
    VEC_EACH (pane, app->panes)
        if ((*pane)->draft.text.length > 0)
            drafting = *pane;
    app->wants_to_quit = would_quit && (!drafting || app->is_warned);
    app->is_warned = would_quit;
    if (would_quit && drafting)
        app_tell(app, STYLE_WARNING, "You have an unsent draft in %s. Ctrl-C again quits.",
                 names_room(store_names(drafting->store)));
    if (draft->text.length > 0 && app->mode == MODE_TYPING) {
        buffer_splice(&app->killed, 0, app->killed.length, buffer_span(&draft->text));
        editor_set(draft, span_of(""));
        app_tell(app, STYLE_FAINT, "Ctrl-Y brings the line back. Ctrl-C again quits.");
    }
    app->is_searching = false;
    select_message(app, NONE);
}

static bool global_key(struct app *app, int32_t key)
{
    const uint32_t number = (uint32_t)(key - ('1' | WITH_ALT));
    switch (key) {
    case CONTROL('c'):
        interrupt(app);
        break;
    case CONTROL('z'):
        screen_suspend();
        break;
    case CONTROL('l'):
        screen_reset();
        break;
    case CONTROL('n'):
    case CONTROL('p'):
        step_room(app, key == CONTROL('n'), false);
        break;
    case 'a' | WITH_ALT:
        step_room(app, true, true);
        break;
    case 'u' | WITH_ALT:
        if (app->pane->store)
            jump_to_unread(app);
        break;
    case PRESS_F1:
        slash_run(app, "help");
        break;
    case PRESS_F2:
    case CONTROL('g'):
        toggle_view(app, VIEW_GRAPH);
        break;
    case PRESS_F3:
        toggle_view(app, VIEW_WIDTH);
        break;
    case PRESS_F4:
        slash_run(app, "members");
        break;
    case PRESS_F5:
        toggle_view(app, VIEW_PEERS);
        break;
    default:
        if (number < MIN(9, app->panes.count))
            app_switch_to(app, app->panes.at[number]);
        return number < 9;
    }
    return true;
}

/* False if the key closed the view and is still to be handled. */
static bool view_key(struct app *app, int32_t key)
{
    const bool starts_command = key == '/' && !is_searching_graph(app);
    if (app->view == VIEW_GRAPH ? !starts_command && explorer_key(app->explorer, key)
                                : pager_key(&app->pager, key))
        return true;
    const bool only_closes = key == PRESS_ESCAPE || key == PRESS_ENTER || key == 'q';
    app_set_view(app, VIEW_CHAT);
    return only_closes;
}

static void answer(struct app *app, int32_t key)
{
    app->mode = MODE_TYPING;
    if (key == 'y' || key == 'Y' || (key == PRESS_ENTER && app->pane->selected == NONE))
        slash_run(app, app->question_command);
    app->pane->selected = NONE;
}

static void handle(struct app *app, int32_t key)
{
    if (key != PRESS_TAB)
        complete_stop(app);
    app->is_warned &= key == CONTROL('c');
    app->pane->pointed = NONE;
    buffer_truncate(&app->notice, 0);
    if (app->mode == MODE_ASKING) {
        answer(app, key);
    } else if (key == PRESS_PASTE_START) {
        app->is_pasting = true;
        if (!is_searching_graph(app))
            app_set_view(app, VIEW_CHAT);
        if (app->mode == MODE_SELECTING)
            select_message(app, NONE);
    } else if (!global_key(app, key) && (app->view == VIEW_CHAT || !view_key(app, key)) &&
               !(app->pane->store && scroll_key(app->pane, key))) {
        if (app->mode == MODE_SEARCHING)
            finder_key(app, key);
        else if (key == CONTROL('r') && app->pane->store)
            finder_start(app, "");
        else if (app->mode != MODE_SELECTING || !selection_key(app, key))
            typing_key(app, key);
    }
}

bool keys_handle(void *context, int32_t key)
{
    struct app *app = context;
    if (app->is_pasting) {
        paste(app, key);
    } else if (key != PRESS_OTHER) {
        app_refresh(app);
        handle(app, key);
    }
    return !app->wants_to_quit;
}
