/* The input line: text, a cursor, and readline's ways to change them. A zeroed one is empty. */
#ifndef MEGCHAT_UI_TEXT_EDITOR_H
#define MEGCHAT_UI_TEXT_EDITOR_H

#include "src/base/buffer.h"

struct editor {
    struct buffer text;
    size_t cursor;
    /* Its first character came from a paste. */
    bool starts_pasted;
};

enum motion {
    MOVE_LEFT,
    MOVE_RIGHT,
    MOVE_WORD_LEFT,
    MOVE_WORD_RIGHT,
    MOVE_SPACE_LEFT,
    MOVE_HOME,
    MOVE_END
};

void editor_set(struct editor *editor, struct span text);
/* False, changing nothing, if the text would outgrow a message. */
bool editor_insert(struct editor *editor, struct span text);
bool editor_type(struct editor *editor, int32_t character);
/* For a search's query: a character, Backspace or Ctrl-U. Says which of them the key was. */
enum query_change { QUERY_SAME, QUERY_TYPED, QUERY_DELETED };
enum query_change editor_query_key(struct editor *editor, int32_t key);
/* Where the motion leads. */
size_t editor_target(const struct editor *editor, enum motion motion);
/* Deletes from the cursor to where the motion leads. `killed` receives it, and may be NULL. */
void editor_delete(struct editor *editor, enum motion motion, struct buffer *killed);
void editor_transpose(struct editor *editor);
/* To the line above or below. False if there is none. */
bool editor_change_line(struct editor *editor, bool up);

#endif
