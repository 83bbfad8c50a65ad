#include "ui/terminal/keys.h"

#include "src/base/clock.h"
#include "ui/terminal/navigate.h"
#include "ui/terminal/question.h"
#include "ui/terminal/saved_input.h"
#include "ui/terminal/screen/terminal_loop.h"
#include "ui/terminal/selection.h"
#include "ui/terminal/slash.h"
#include "ui/terminal/typing.h"
#include "ui/terminal/views/scroll.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

/* A letter that nothing follows for this long was a key, and not the start of a word. */
enum { PAUSE_MS = 1200 };

struct keyboard {
    struct workspace *workspace;
    struct typing typing;
    bool is_pasting, after_carriage_return;
    /* The last key was an interrupt that warned of a draft. */
    bool is_warned;
    /* The last key, if it was a letter that began an edit and no pause has followed; else 0. */
    int32_t edit_letter;
    int64_t pressed_at;
};

struct keyboard *keyboard_new(struct workspace *workspace)
{
    struct keyboard *keyboard = NEW(struct keyboard);
    keyboard->workspace = workspace;
    return keyboard;
}

void keyboard_free(struct keyboard *keyboard)
{
    typing_free(&keyboard->typing);
    free(keyboard);
}

static void search_key(struct workspace *workspace, int32_t key)
{
    const enum finder_outcome outcome = finder_key(&workspace->finder, workspace->pane, key);
    if (outcome != FINDER_GOES_ON)
        workspace->mode = outcome == FINDER_ACCEPTED ? MODE_SELECTING : MODE_TYPING;
}

/* Nothing that is pasted is a key: it all goes into the line, for the user to send or not. */
static void paste(struct keyboard *keyboard, int32_t key)
{
    struct workspace *workspace = keyboard->workspace;
    const bool ends_pair = key == '\n' && keyboard->after_carriage_return;
    keyboard->after_carriage_return = key == '\r';
    keyboard->is_pasting = key != PRESS_PASTE_END;
    if (key > 0 && key < PRESS_UP && !ends_pair) {
        if (stage_is_typing(workspace->stage))
            stage_key(workspace->stage, MAX(key, ' '));
        else if (workspace->mode != MODE_SEARCHING)
            typing_paste(workspace, key == '\r' ? '\n' : key);
        else if (key >= ' ')
            search_key(workspace, key);
    }
}

static void toggle_view(struct workspace *workspace, enum view view)
{
    workspace_set_view(workspace, stage_view(workspace->stage) == view ? VIEW_CHAT : view);
}

static void interrupt(struct keyboard *keyboard)
{
    struct workspace *workspace = keyboard->workspace;
    struct editor *draft = &workspace->pane->draft;
    const bool would_quit = draft->text.length == 0 && workspace->mode == MODE_TYPING;
    const struct pane *drafting = NULL;
    VEC_EACH (pane, *panes_all(workspace->panes))
        if ((*pane)->draft.text.length > 0 && !saved_input_keeps(*pane))
            drafting = *pane;
    workspace->wants_to_quit = would_quit && (!drafting || keyboard->is_warned);
    keyboard->is_warned = would_quit;
    if (would_quit && drafting)
        flash_show(&workspace->flash, STYLE_WARNING,
                   "You have an unsent draft in %s. %s again quits.", drafting->room->name,
                   keymap_hint(DO_INTERRUPT));
    if (draft->text.length > 0 && workspace->mode == MODE_TYPING) {
        buffer_splice(&keyboard->typing.killed, 0, keyboard->typing.killed.length,
                      buffer_span(&draft->text));
        editor_set(draft, span_of(""));
        if (workspace->pane->draft_kind == DRAFT_EDIT)
            workspace->pane->draft_kind = DRAFT_MESSAGE;
        flash_show(&workspace->flash, STYLE_FAINT, "%s brings the line back. %s again quits.",
                   keymap_hint(DO_YANK), keymap_hint(DO_INTERRUPT));
    }
    finder_stop(&workspace->finder);
    workspace_select(workspace, NO_ID);
}

static void act_anywhere(struct keyboard *keyboard, enum action action)
{
    struct workspace *workspace = keyboard->workspace;
    switch (action) {
    case DO_INTERRUPT:
        interrupt(keyboard);
        break;
    case DO_SUSPEND:
        screen_suspend();
        break;
    case DO_REPAINT:
        screen_reset();
        break;
    case DO_NEXT_ROOM:
    case DO_PREVIOUS_ROOM:
    case DO_UNREAD_ROOM:
        navigate_rooms(workspace, action != DO_PREVIOUS_ROOM, action == DO_UNREAD_ROOM);
        break;
    case DO_FIRST_UNREAD:
        if (workspace->pane->room)
            navigate_to_unread(workspace);
        break;
    case DO_NEXT_MENTION:
        navigate_to_mention(workspace);
        break;
    case DO_HELP:
    case DO_MEMBERS:
    case DO_NOTICES:
        slash_run(workspace, keymap_name(action));
        break;
    case DO_GRAPH:
        toggle_view(workspace, VIEW_GRAPH);
        break;
    case DO_WIDTH:
        toggle_view(workspace, VIEW_WIDTH);
        break;
    case DO_PEERS:
        toggle_view(workspace, VIEW_PEERS);
        break;
    case DO_ROOM_LIST:
        workspace->toggles_room_list = !workspace->toggles_room_list;
        break;
    case DO_MEMBER_LIST:
        workspace->toggles_member_list = !workspace->toggles_member_list;
        break;
    default:
        if (action >= DO_ROOM_1 && action - DO_ROOM_1 < panes_count(workspace->panes))
            workspace_switch_to(workspace, panes_at(workspace->panes, action - DO_ROOM_1));
    }
}

/* The input line stays in use under a thread, and writes replies there. */
static bool thread_key(struct workspace *workspace, int32_t key)
{
    const bool moves_cursor =
        workspace->pane->draft.text.length > 0 && (key == PRESS_HOME || key == PRESS_END);
    if (!moves_cursor && stage_key(workspace->stage, key))
        return true;
    if (key == PRESS_ESCAPE || keymap_action(KEYS_CHAT, key) != DO_NOTHING)
        workspace_set_view(workspace, VIEW_CHAT);
    return key == PRESS_ESCAPE;
}

/* False if the key is still to be handled. */
static bool view_key(struct workspace *workspace, int32_t key)
{
    if (stage_view(workspace->stage) == VIEW_THREAD)
        return thread_key(workspace, key);
    const bool starts_command = key == '/' && !stage_is_typing(workspace->stage);
    if (!starts_command && stage_key(workspace->stage, key))
        return true;
    const bool only_closes = key == PRESS_ESCAPE || key == PRESS_ENTER || key == 'q';
    const struct hit chosen = key == PRESS_ENTER ? stage_chosen(workspace->stage) : (struct hit){0};
    workspace_set_view(workspace, VIEW_CHAT);
    if (id_is_set(&chosen.event))
        workspace_go_to(workspace, &chosen);
    /* The selection's keys were not on screen, so the letter is meant for the line. */
    if (!only_closes && !starts_command && key_is_text(key) && workspace->mode == MODE_SELECTING)
        workspace_select(workspace, NO_ID);
    return only_closes;
}

/* A letter that began an edit is followed at once by another, so it was the start of a word. */
static void take_edit_for_prose(struct pane *pane, int32_t letter)
{
    pane->draft_kind = DRAFT_MESSAGE;
    editor_set(&pane->draft, span_of(""));
    editor_type(&pane->draft, letter);
}

static bool selected_key(struct keyboard *keyboard, int32_t key)
{
    const struct pane *pane = keyboard->workspace->pane;
    const bool was_editing = pane->draft_kind == DRAFT_EDIT && pane->draft.text.length > 0,
               is_handled = selection_key(keyboard->workspace, key);
    if (is_handled && key_is_text(key) && !was_editing && pane->draft_kind == DRAFT_EDIT)
        keyboard->edit_letter = key;
    return is_handled;
}

/* `pointed` is where the key before has jumped to, if anywhere. It has the mark of a selected
 * message, so a selection starts there, and a command is about it. */
static void room_key(struct keyboard *keyboard, int32_t key, struct meg_id pointed)
{
    struct workspace *workspace = keyboard->workspace;
    if (key == '/' && id_is_set(&pointed) && workspace->pane->draft.text.length == 0)
        workspace->pane->selected = pointed;
    if (stage_view(workspace->stage) != VIEW_CHAT && view_key(workspace, key))
        return;
    const enum action action = workspace->pane->room ? keymap_action(KEYS_CHAT, key) : DO_NOTHING;
    if (navigate_scroll(workspace, action))
        return;
    if (workspace->mode == MODE_SEARCHING)
        search_key(workspace, key);
    else if (action == DO_SEARCH)
        workspace_start_search(workspace);
    else if (action == DO_SELECT && workspace->mode == MODE_TYPING)
        workspace_select(workspace, id_is_set(&pointed)
                                        ? pointed
                                        : scroll_neighbour(workspace->pane, &NO_ID, false));
    else if (workspace->mode != MODE_SELECTING || !selected_key(keyboard, key))
        typing_key(&keyboard->typing, workspace, key);
}

/* Or takes its first letter back. */
static bool goes_on_with_a_word(int32_t key)
{
    const enum action action = keymap_action(KEYS_TYPING, key);
    return key_is_text(key) || key == PRESS_ENTER || key == PRESS_PASTE_START ||
           action == DO_DELETE_LEFT || action == DO_COMPLETE || action == DO_CUT_WORD_LEFT ||
           action == DO_CUT_TO_SPACE;
}

/* `command` may be NULL. It may ask a question of its own. */
static void end_question(struct workspace *workspace, const char *command)
{
    char *copy = command ? copy_string(command) : NULL;
    workspace_select(workspace, NO_ID);
    if (copy)
        slash_run(workspace, copy);
    free(copy);
}

/* False if the key is still to be handled. */
static bool answer_key(struct workspace *workspace, int32_t key)
{
    const struct answer answer = question_key(workspace->question, key, &workspace->pane->draft);
    if (answer.ends_question)
        end_question(workspace, answer.command);
    return answer.takes_key;
}

static void handle(struct keyboard *keyboard, int32_t key)
{
    struct workspace *workspace = keyboard->workspace;
    const enum action action = keymap_action(KEYS_ANYWHERE, key);
    if (keymap_action(KEYS_TYPING, key) != DO_COMPLETE)
        complete_stop(&keyboard->typing.completion);
    keyboard->is_warned &= action == DO_INTERRUPT;
    const struct meg_id pointed = workspace->pane->pointed;
    workspace->pane->pointed = NO_ID;
    flash_clear(&workspace->flash);
    const int32_t edit_letter = keyboard->edit_letter;
    keyboard->edit_letter = 0;
    if (edit_letter && goes_on_with_a_word(key))
        take_edit_for_prose(workspace->pane, edit_letter);
    if (edit_letter && key == PRESS_ENTER)
        return;
    if (workspace->mode == MODE_ASKING && answer_key(workspace, key))
        return;
    if (key == PRESS_PASTE_START) {
        keyboard->is_pasting = true;
        if (!stage_is_typing(workspace->stage) && stage_view(workspace->stage) != VIEW_THREAD)
            workspace_set_view(workspace, VIEW_CHAT);
        if (workspace->mode == MODE_SELECTING)
            workspace_select(workspace, NO_ID);
    } else if (action != DO_NOTHING) {
        act_anywhere(keyboard, action);
    } else {
        room_key(keyboard, key, pointed);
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
    keyboard->pressed_at = system_clock.steady(&system_clock);
}

void keyboard_tend(struct keyboard *keyboard)
{
    struct workspace *workspace = keyboard->workspace;
    const bool has_answer = workspace->mode == MODE_ASKING && question_chosen(workspace->question);
    if (!has_answer && !keyboard->edit_letter)
        return;
    /* A busy moment is no pause: the next key may be waiting. */
    const int64_t left = keyboard->pressed_at + PAUSE_MS - system_clock.steady(&system_clock);
    if (left > 0 || poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) > 0) {
        terminal_loop_redraw_in((double)MAX(left, 1) / 1000);
        return;
    }
    keyboard->edit_letter = 0;
    if (!has_answer)
        return;
    flash_clear(&workspace->flash);
    end_question(workspace, question_chosen(workspace->question));
}
