/* The one table of keys: what each does, what that is called in the settings, and its help. */
#ifndef MEGCHAT_UI_TEXT_KEYMAP_H
#define MEGCHAT_UI_TEXT_KEYMAP_H

#include "src/base/settings.h"
#include "ui/text/key.h"

/* The first counts in all the others, and the second in the two after it. */
enum key_context {
    KEYS_ANYWHERE,
    KEYS_CHAT,
    KEYS_TYPING,
    KEYS_SELECTED,
    KEYS_GRAPH,
    KEY_CONTEXT_COUNT
};

enum action {
    DO_HELP,
    DO_GRAPH,
    DO_WIDTH,
    DO_MEMBERS,
    DO_PEERS,
    DO_NOTICES,
    DO_ROOM_LIST,
    DO_MEMBER_LIST,
    DO_NEXT_ROOM,
    DO_PREVIOUS_ROOM,
    DO_ROOM_1,
    DO_ROOM_2,
    DO_ROOM_3,
    DO_ROOM_4,
    DO_ROOM_5,
    DO_ROOM_6,
    DO_ROOM_7,
    DO_ROOM_8,
    DO_ROOM_9,
    DO_UNREAD_ROOM,
    DO_FIRST_UNREAD,
    DO_NEXT_MENTION,
    DO_INTERRUPT,
    DO_SUSPEND,
    DO_REPAINT,

    DO_PAGE_UP,
    DO_PAGE_DOWN,
    DO_SCROLL_UP,
    DO_SCROLL_DOWN,
    DO_TOP,
    DO_BOTTOM,
    DO_SEARCH,
    DO_SELECT,

    DO_SEND,
    DO_NEW_LINE,
    DO_COMPLETE,
    DO_EARLIER_LINE,
    DO_LATER_LINE,
    DO_DISMISS,
    DO_BANNER_COMMAND,
    DO_LEFT,
    DO_RIGHT,
    DO_WORD_LEFT,
    DO_WORD_RIGHT,
    DO_LINE_START,
    DO_LINE_END,
    DO_DELETE_LEFT,
    DO_DELETE_RIGHT,
    DO_CUT_TO_SPACE,
    DO_CUT_WORD_LEFT,
    DO_CUT_WORD_RIGHT,
    DO_CUT_TO_START,
    DO_CUT_TO_END,
    DO_YANK,
    DO_TRANSPOSE,

    DO_SELECT_ABOVE,
    DO_SELECT_BELOW,
    DO_REPLY,
    DO_EDIT,
    DO_REACT,
    DO_DELETE,
    DO_THREAD,
    DO_COPY,
    DO_VIEW,
    DO_OPEN,
    DO_SAVE,
    DO_PREVIEW,
    DO_LOCATE,
    DO_DESELECT,

    DO_ROW_ABOVE,
    DO_ROW_BELOW,
    DO_ROWS_ABOVE,
    DO_ROWS_BELOW,
    DO_PAGE_ABOVE,
    DO_PAGE_BELOW,
    DO_FIRST_ROW,
    DO_LAST_ROW,
    DO_LANES_LEFT,
    DO_LANES_RIGHT,
    DO_PARENT,
    DO_CHILD,
    DO_SIBLING,
    DO_NEXT_FORK,
    DO_PREVIOUS_FORK,
    DO_NEXT_EXTREMITY,
    DO_PREVIOUS_EXTREMITY,
    DO_FIND,
    DO_FILTER,
    DO_ONLY_SENDER,
    DO_ONLY_TYPE,
    DO_MARK,
    DO_COMMON_ANCESTOR,
    DO_HIGHLIGHT,
    DO_DETAILS,
    DO_FOLD,
    DO_FOLD_ROUTINE,
    DO_STEP_BACK,
    DO_STEP_ON,
    DO_LEAP_BACK,
    DO_LEAP_ON,
    DO_THEN,
    DO_NOW,
    DO_GRAPH_KEYS,
    DO_CLOSE,

    ACTION_COUNT,
    DO_NOTHING = ACTION_COUNT,
};

/* Binds the usual keys, then those of the settings. If it fails, the error names the line, and
 * nothing has changed. */
bool keymap_load(const struct settings *settings, struct error *error);
/* Among the keys of that one context. */
enum action keymap_action(enum key_context context, int32_t key);
/* The name of its first key, for hints. It lasts until the next keymap_load. */
const char *keymap_hint(enum action action);
/* Its name in the settings, without the prefix; and the names of its keys. */
const char *keymap_name(enum action action);
void keymap_add_keys(struct buffer *out, enum action action);
/* Adds a heading, and a line for each action. */
void keymap_add_help(struct buffer *out, enum key_context context);

#endif
