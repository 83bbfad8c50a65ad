#include "ui/text/editor.h"

#include "src/base/limits.h"
#include "src/base/text.h"
#include "ui/text/glyphs.h"
#include "ui/text/key.h"

#include <ctype.h>

/* No cluster that people type is longer. It keeps a step left from reading the whole text. */
enum { LOOK_BACK_BYTES = 512 };

void editor_set(struct editor *editor, struct span text)
{
    buffer_splice(&editor->text, 0, editor->text.length, text);
    editor->cursor = text.length;
    editor->starts_pasted = false;
}

bool editor_insert(struct editor *editor, struct span text)
{
    if (editor->text.length + text.length > MAX_MESSAGE_BYTES)
        return false;
    editor->starts_pasted &= editor->cursor > 0;
    buffer_splice(&editor->text, editor->cursor, 0, text);
    editor->cursor += text.length;
    return true;
}

bool editor_type(struct editor *editor, int32_t character)
{
    struct buffer text = {0};
    text_encode(&text, character);
    const bool fits = editor_insert(editor, buffer_span(&text));
    buffer_free(&text);
    return fits;
}

enum query_change editor_query_key(struct editor *editor, int32_t key)
{
    if (key == PRESS_BACKSPACE || key == CONTROL('h') || key == CONTROL('u')) {
        editor_delete(editor, key == CONTROL('u') ? MOVE_HOME : MOVE_LEFT, NULL);
        return QUERY_DELETED;
    }
    if (key < ' ' || key >= PRESS_UP)
        return QUERY_SAME;
    editor_type(editor, key);
    return QUERY_TYPED;
}

static size_t right_of(const struct editor *editor, size_t at)
{
    return at < editor->text.length ? at + glyphs_cluster_length((struct span){
                                               editor->text.bytes + at, editor->text.length - at})
                                    : at;
}

static size_t left_of(const struct editor *editor, size_t at)
{
    size_t left = at - MIN(at, LOOK_BACK_BYTES);
    for (size_t next; left < at && (next = right_of(editor, left)) < at;)
        left = next;
    return left;
}

static bool is_word(char c, enum motion motion)
{
    return motion == MOVE_SPACE_LEFT ? !isspace((uint8_t)c) : (c & 0x80) || isalnum((uint8_t)c);
}

size_t editor_target(const struct editor *editor, enum motion motion)
{
    const char *text = buffer_text(&editor->text);
    size_t at = editor->cursor;
    switch (motion) {
    case MOVE_LEFT:
        return left_of(editor, at);
    case MOVE_RIGHT:
        return right_of(editor, at);
    case MOVE_WORD_RIGHT:
        while (text[at] && !is_word(text[at], motion))
            at++;
        while (text[at] && is_word(text[at], motion))
            at++;
        return at;
    case MOVE_HOME:
        while (at > 0 && text[at - 1] != '\n')
            at--;
        return at;
    case MOVE_END:
        return at + strcspn(text + at, "\n");
    default:
        while (at > 0 && !is_word(text[at - 1], motion))
            at--;
        while (at > 0 && is_word(text[at - 1], motion))
            at--;
        return at;
    }
}

void editor_delete(struct editor *editor, enum motion motion, struct buffer *killed)
{
    const size_t target = editor_target(editor, motion), from = MIN(target, editor->cursor),
                 length = MAX(target, editor->cursor) - from;
    if (length == 0)
        return;
    if (killed)
        buffer_splice(killed, 0, killed->length, (struct span){editor->text.bytes + from, length});
    buffer_splice(&editor->text, from, length, span_of(""));
    editor->cursor = from;
}

void editor_transpose(struct editor *editor)
{
    const size_t end = right_of(editor, editor->cursor), middle = left_of(editor, end);
    if (middle == 0)
        return;
    struct buffer moved = {0};
    editor->cursor = middle;
    editor_delete(editor, MOVE_LEFT, &moved);
    editor->cursor += end - middle;
    editor_insert(editor, buffer_span(&moved));
    buffer_free(&moved);
}

bool editor_change_line(struct editor *editor, bool up)
{
    const size_t edge = editor_target(editor, up ? MOVE_HOME : MOVE_END);
    if (edge == (up ? 0 : editor->text.length))
        return false;
    editor->cursor = up ? edge - 1 : edge + 1;
    return true;
}
