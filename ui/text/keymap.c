#include "ui/text/keymap.h"

#include "src/base/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MAX_KEYS = 6, KEY_COLUMNS = 20 };

static const struct {
    enum key_context context;
    const char *name, *keys;
    /* NULL if that of the action before says it all. */
    const char *help;
} actions[ACTION_COUNT] = {
    [DO_HELP] = {KEYS_ANYWHERE, "help", "F1", "List the commands and keys"},
    [DO_GRAPH] = {KEYS_ANYWHERE, "graph", "F2 Ctrl-G", "The room's graph"},
    [DO_WIDTH] = {KEYS_ANYWHERE, "width", "F3", "Why the room is as wide as it is"},
    [DO_MEMBERS] = {KEYS_ANYWHERE, "members", "F4", "The members, and who is here"},
    [DO_PEERS] = {KEYS_ANYWHERE, "peers", "F5", "The connections"},
    [DO_NOTICES] = {KEYS_ANYWHERE, "notices", "F6", "The notices that have flashed by"},
    [DO_ROOM_LIST] = {KEYS_ANYWHERE, "room_list", "F7", "Hide or show the list of rooms"},
    [DO_MEMBER_LIST] = {KEYS_ANYWHERE, "member_list", "F8", "Hide or show the list of members"},
    [DO_NEXT_ROOM] = {KEYS_ANYWHERE, "next_room", "Ctrl-N", "The next room"},
    [DO_PREVIOUS_ROOM] = {KEYS_ANYWHERE, "previous_room", "Ctrl-P", "The previous room"},
    [DO_ROOM_1] = {KEYS_ANYWHERE, "room_1", "Alt-1", "The room or channel of that number, up to 9"},
    [DO_ROOM_2] = {KEYS_ANYWHERE, "room_2", "Alt-2", NULL},
    [DO_ROOM_3] = {KEYS_ANYWHERE, "room_3", "Alt-3", NULL},
    [DO_ROOM_4] = {KEYS_ANYWHERE, "room_4", "Alt-4", NULL},
    [DO_ROOM_5] = {KEYS_ANYWHERE, "room_5", "Alt-5", NULL},
    [DO_ROOM_6] = {KEYS_ANYWHERE, "room_6", "Alt-6", NULL},
    [DO_ROOM_7] = {KEYS_ANYWHERE, "room_7", "Alt-7", NULL},
    [DO_ROOM_8] = {KEYS_ANYWHERE, "room_8", "Alt-8", NULL},
    [DO_ROOM_9] = {KEYS_ANYWHERE, "room_9", "Alt-9", NULL},
    [DO_UNREAD_ROOM] = {KEYS_ANYWHERE, "unread_room", "Alt-a",
                        "The next room with unread messages, mentions first"},
    [DO_FIRST_UNREAD] = {KEYS_ANYWHERE, "first_unread", "Alt-u",
                         "The first late message, else the first unread one"},
    [DO_NEXT_MENTION] = {KEYS_ANYWHERE, "next_mention", "Alt-n",
                         "The next unread mention, in any room"},
    [DO_INTERRUPT] = {KEYS_ANYWHERE, "interrupt", "Ctrl-C",
                      "Clear the line, or quit if it is empty"},
    [DO_SUSPEND] = {KEYS_ANYWHERE, "suspend", "Ctrl-Z", "Suspend"},
    [DO_REPAINT] = {KEYS_ANYWHERE, "repaint", "Ctrl-L", "Repaint"},

    [DO_PAGE_UP] = {KEYS_CHAT, "page_up", "PgUp", "Scroll back"},
    [DO_PAGE_DOWN] = {KEYS_CHAT, "page_down", "PgDn", "Scroll on"},
    [DO_SCROLL_UP] = {KEYS_CHAT, "scroll_up", "WheelUp", "Scroll back a little"},
    [DO_SCROLL_DOWN] = {KEYS_CHAT, "scroll_down", "WheelDown", "Scroll on a little"},
    [DO_TOP] = {KEYS_CHAT, "top", "Alt-< Alt-Home Ctrl-Home", "To the start"},
    [DO_BOTTOM] = {KEYS_CHAT, "bottom", "Alt-> Alt-End Ctrl-End", "To the end"},
    [DO_SEARCH] = {KEYS_CHAT, "search", "Ctrl-R", "Search as you type; again for an older match"},
    [DO_SELECT] = {KEYS_CHAT, "select", "Alt-Up Ctrl-S", "Select a message"},

    [DO_SEND] = {KEYS_TYPING, "send", "Enter Ctrl-J", "Send the line, or run its command"},
    [DO_NEW_LINE] = {KEYS_TYPING, "new_line", "Alt-Enter Shift-Enter", "Start a new line"},
    [DO_COMPLETE] = {KEYS_TYPING, "complete", "Tab",
                     "Complete a command, a name, a path or an :emoji:"},
    [DO_EARLIER_LINE] = {KEYS_TYPING, "earlier_line", "Up", "An earlier line that you entered"},
    [DO_LATER_LINE] = {KEYS_TYPING, "later_line", "Down", "A later one"},
    [DO_DISMISS] = {KEYS_TYPING, "dismiss", "Esc",
                    "To the end; there, hide the banner, or mark all as read"},
    [DO_BANNER_COMMAND] = {KEYS_TYPING, "banner_command", "Alt-m",
                           "Type the command that the banner offers"},
    [DO_LEFT] = {KEYS_TYPING, "left", "Left Ctrl-B", "A character left"},
    [DO_RIGHT] = {KEYS_TYPING, "right", "Right Ctrl-F", "A character right"},
    [DO_WORD_LEFT] = {KEYS_TYPING, "word_left", "Alt-b Alt-Left Ctrl-Left", "A word left"},
    [DO_WORD_RIGHT] = {KEYS_TYPING, "word_right", "Alt-f Alt-Right Ctrl-Right", "A word right"},
    [DO_LINE_START] = {KEYS_TYPING, "line_start", "Home Ctrl-A", "To the start of the line"},
    [DO_LINE_END] = {KEYS_TYPING, "line_end", "End Ctrl-E", "To its end"},
    [DO_DELETE_LEFT] = {KEYS_TYPING, "delete_left", "Backspace Ctrl-H",
                        "Delete a character to the left"},
    [DO_DELETE_RIGHT] = {KEYS_TYPING, "delete_right", "Delete Ctrl-D", "And to the right"},
    [DO_CUT_TO_SPACE] = {KEYS_TYPING, "cut_to_space", "Ctrl-W", "Cut back to a space"},
    [DO_CUT_WORD_LEFT] = {KEYS_TYPING, "cut_word_left", "Alt-Backspace Alt-Ctrl-H Ctrl-Backspace",
                          "Cut a word to the left"},
    [DO_CUT_WORD_RIGHT] = {KEYS_TYPING, "cut_word_right", "Alt-d Ctrl-Delete", "And to the right"},
    [DO_CUT_TO_START] = {KEYS_TYPING, "cut_to_start", "Ctrl-U", "Cut to the start of the line"},
    [DO_CUT_TO_END] = {KEYS_TYPING, "cut_to_end", "Ctrl-K", "And to its end"},
    [DO_YANK] = {KEYS_TYPING, "yank", "Ctrl-Y", "Bring back what was cut"},
    [DO_TRANSPOSE] = {KEYS_TYPING, "transpose", "Ctrl-T", "Swap two characters"},

    [DO_SELECT_ABOVE] = {KEYS_SELECTED, "select_above", "Up k", "The message above"},
    [DO_SELECT_BELOW] = {KEYS_SELECTED, "select_below", "Down j Alt-Down", "The message below"},
    [DO_REPLY] = {KEYS_SELECTED, "reply", "r Enter", "Reply"},
    [DO_EDIT] = {KEYS_SELECTED, "edit", "e", "Edit"},
    [DO_REACT] = {KEYS_SELECTED, "react", "+", "React, or take that back"},
    [DO_DELETE] = {KEYS_SELECTED, "delete", "d", "Delete"},
    [DO_THREAD] = {KEYS_SELECTED, "thread", "t", "Show its chain of replies, and reply there"},
    [DO_COPY] = {KEYS_SELECTED, "copy", "y", "Copy its text to the clipboard"},
    [DO_VIEW] = {KEYS_SELECTED, "view", "v", "Show its exact text, to select with the mouse"},
    [DO_OPEN] = {KEYS_SELECTED, "open", "o", "Open its file or its URL"},
    [DO_SAVE] = {KEYS_SELECTED, "save", "s", "Save its file"},
    [DO_PREVIEW] = {KEYS_SELECTED, "preview", "p", "Preview its image"},
    [DO_LOCATE] = {KEYS_SELECTED, "locate", "g", "Show it in the graph"},
    [DO_DESELECT] = {KEYS_SELECTED, "deselect", "Esc q", "Back to typing"},

    [DO_ROW_ABOVE] = {KEYS_GRAPH, "row_above", "Up k", "The row above"},
    [DO_ROW_BELOW] = {KEYS_GRAPH, "row_below", "Down j", "The row below"},
    [DO_ROWS_ABOVE] = {KEYS_GRAPH, "rows_above", "WheelUp", "Three rows up"},
    [DO_ROWS_BELOW] = {KEYS_GRAPH, "rows_below", "WheelDown", "Three rows down"},
    [DO_PAGE_ABOVE] = {KEYS_GRAPH, "page_above", "PgUp", "A page up"},
    [DO_PAGE_BELOW] = {KEYS_GRAPH, "page_below", "PgDn Space", "A page down"},
    [DO_FIRST_ROW] = {KEYS_GRAPH, "first_row", "Home g", "The first row"},
    [DO_LAST_ROW] = {KEYS_GRAPH, "last_row", "End G", "The last row"},
    [DO_LANES_LEFT] = {KEYS_GRAPH, "lanes_left", "Left", "Scroll the lanes left"},
    [DO_LANES_RIGHT] = {KEYS_GRAPH, "lanes_right", "Right", "And right"},
    [DO_PARENT] = {KEYS_GRAPH, "parent", "p", "To a parent"},
    [DO_CHILD] = {KEYS_GRAPH, "child", "c", "To a child"},
    [DO_SIBLING] = {KEYS_GRAPH, "sibling", "s", "To the next of those"},
    [DO_NEXT_FORK] = {KEYS_GRAPH, "next_fork", "f", "To the next fork"},
    [DO_PREVIOUS_FORK] = {KEYS_GRAPH, "previous_fork", "F", "To the previous one"},
    [DO_NEXT_EXTREMITY] = {KEYS_GRAPH, "next_extremity", "e", "To the next extremity"},
    [DO_PREVIOUS_EXTREMITY] = {KEYS_GRAPH, "previous_extremity", "E", "To the previous one"},
    [DO_FIND] = {KEYS_GRAPH, "find", "Ctrl-R /",
                 "Find an ID, a sender or text; nothing finds the next"},
    [DO_FILTER] = {KEYS_GRAPH, "filter", "&", "Show only senders or types with some text"},
    [DO_ONLY_SENDER] = {KEYS_GRAPH, "only_sender", "u",
                        "Show only this event's sender, or all again"},
    [DO_ONLY_TYPE] = {KEYS_GRAPH, "only_type", "y", "The same for its type"},
    [DO_MARK] = {KEYS_GRAPH, "mark", "m", "Mark two events to see how they relate"},
    [DO_COMMON_ANCESTOR] = {KEYS_GRAPH, "common_ancestor", "l",
                            "To their next latest common ancestor"},
    [DO_HIGHLIGHT] = {KEYS_GRAPH, "highlight", "h",
                      "Highlight ancestors, descendants and concurrent events"},
    [DO_DETAILS] = {KEYS_GRAPH, "details", "Enter",
                    "Its fields, right, members and JSON; or unfold"},
    [DO_FOLD] = {KEYS_GRAPH, "fold", "z", "Fold or unfold linear runs"},
    [DO_FOLD_ROUTINE] = {KEYS_GRAPH, "fold_routine", "r",
                         "Unfold or fold joins, keys and first nicknames"},
    [DO_STEP_BACK] = {KEYS_GRAPH, "step_back", "[", "One event back in time"},
    [DO_STEP_ON] = {KEYS_GRAPH, "step_on", "]", "One event on"},
    [DO_LEAP_BACK] = {KEYS_GRAPH, "leap_back", "{", "A tenth of the time back"},
    [DO_LEAP_ON] = {KEYS_GRAPH, "leap_on", "}", "A tenth on"},
    [DO_THEN] = {KEYS_GRAPH, "then", "t", "To the time of this event"},
    [DO_NOW] = {KEYS_GRAPH, "now", "n", "Back to now"},
    [DO_GRAPH_KEYS] = {KEYS_GRAPH, "graph_keys", "?", "These keys"},
    [DO_CLOSE] = {KEYS_GRAPH, "close", "q Esc", "Close"},
};

struct binding {
    int32_t keys[MAX_KEYS];
    uint32_t count;
    char hint[32];
};

static struct keymap {
    struct binding bindings[ACTION_COUNT];
} keymap;

static bool covers(enum key_context wide, enum key_context narrow)
{
    return wide == narrow || wide == KEYS_ANYWHERE || (wide == KEYS_CHAT && narrow != KEYS_GRAPH);
}

/* A key does one thing, so any action that it could be mistaken for loses it. */
static void take_away(struct keymap *map, enum key_context context, int32_t key)
{
    for (uint32_t action = 0; action < ACTION_COUNT; action++) {
        struct binding *binding = &map->bindings[action];
        uint32_t kept = 0;
        if (!covers(context, actions[action].context) && !covers(actions[action].context, context))
            continue;
        for (uint32_t i = 0; i < binding->count; i++)
            if (binding->keys[i] != key)
                binding->keys[kept++] = binding->keys[i];
        binding->count = kept;
    }
}

static bool bind_keys(struct keymap *map, enum action action, const char *keys, struct error *error)
{
    struct binding *binding = &map->bindings[action];
    binding->count = 0;
    if (strcasecmp(keys, "none") == 0)
        return true;
    while (*(keys += strspn(keys, " \t"))) {
        const struct span name = {keys, strcspn(keys, " \t")};
        const int32_t key = key_parse(name);
        keys += name.length;
        if (key == NO_KEY)
            return FAIL(error, "'%.*s' is no key: write them as Ctrl-N, Alt-Up, F9 or none",
                        (int)name.length, name.bytes);
        if (key_is_text(key) && actions[action].context <= KEYS_TYPING)
            return FAIL(error, "'%.*s' could not be typed any more: add Alt- or Ctrl-",
                        (int)name.length, name.bytes);
        if (binding->count == MAX_KEYS)
            return FAIL(error, "an action may have %d keys", MAX_KEYS);
        take_away(map, actions[action].context, key);
        binding->keys[binding->count++] = key;
    }
    return true;
}

static bool bind_setting(struct keymap *map, const struct ui_setting *setting, struct error *error)
{
    const char *name = setting->name + strlen(KEY_PREFIX);
    for (uint32_t action = 0; action < ACTION_COUNT; action++)
        if (strcmp(actions[action].name, name) == 0)
            return bind_keys(map, action, setting->value, error);
    return FAIL(error, "there is no action named '%s': 'set " KEY_PREFIX "' lists them", name);
}

bool keymap_load(const struct settings *settings, struct error *error)
{
    struct keymap map = {0};
    for (uint32_t action = 0; action < ACTION_COUNT; action++)
        bind_keys(&map, action, actions[action].keys, error);
    VEC_EACH (setting, settings->of_ui)
        if (text_starts_with(setting->name, KEY_PREFIX) && !bind_setting(&map, setting, error))
            return settings_blame(setting, error);
    if (map.bindings[DO_SEND].count == 0)
        return FAIL(error, "the settings leave no key to send with: give " KEY_PREFIX "send one");
    for (uint32_t action = 0; action < ACTION_COUNT; action++) {
        struct binding *binding = &map.bindings[action];
        struct buffer name = {0};
        if (binding->count > 0)
            key_add_name(&name, binding->keys[0]);
        snprintf(binding->hint, sizeof binding->hint, "%s",
                 binding->count > 0 ? name.bytes : "(no key)");
        buffer_free(&name);
    }
    keymap = map;
    return true;
}

static enum action find(enum key_context context, int32_t key)
{
    for (uint32_t action = 0; action < ACTION_COUNT; action++)
        for (uint32_t i = 0;
             actions[action].context == context && i < keymap.bindings[action].count; i++)
            if (keymap.bindings[action].keys[i] == key)
                return action;
    return DO_NOTHING;
}

/* Shift is often still down from a capital letter. */
enum action keymap_action(enum key_context context, int32_t key)
{
    const enum action action = find(context, key);
    return action == DO_NOTHING && context >= KEYS_TYPING ? find(context, key & ~WITH_SHIFT)
                                                          : action;
}

const char *keymap_hint(enum action action)
{
    return keymap.bindings[action].hint;
}

const char *keymap_name(enum action action)
{
    return actions[action].name;
}

void keymap_add_keys(struct buffer *out, enum action action)
{
    const struct binding *binding = &keymap.bindings[action];
    for (uint32_t i = 0; i < binding->count; i++) {
        buffer_add(out, " ", i > 0);
        key_add_name(out, binding->keys[i]);
    }
    if (binding->count == 0)
        buffer_add_text(out, "none");
}

void keymap_add_help(struct buffer *out, enum key_context context)
{
    static const char *const headings[KEY_CONTEXT_COUNT] = {
        "Keys, anywhere", "Keys in a room", "Keys while typing", "Keys on a selected message",
        "Keys in the graph"};
    struct buffer keys = {0};
    buffer_printf(out, "%s\n", headings[context]);
    for (uint32_t action = 0; action < ACTION_COUNT; action++) {
        if (actions[action].context != context || !actions[action].help)
            continue;
        buffer_truncate(&keys, 0);
        keymap_add_keys(&keys, action);
        buffer_printf(out, "  %-*s %s\n", KEY_COLUMNS, keys.bytes, actions[action].help);
    }
    buffer_free(&keys);
}
