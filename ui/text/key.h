/* Key presses, as the screen reports them and the editor takes them. */
#ifndef MEGCHAT_UI_TEXT_KEY_H
#define MEGCHAT_UI_TEXT_KEY_H

#include "src/base/buffer.h"

/* A key is a code point or one of these, perhaps with the last three. */
enum {
    NO_KEY = -1,
    PRESS_TAB = '\t',
    PRESS_ENTER = '\r',
    PRESS_ESCAPE = 27,
    PRESS_BACKSPACE = 127,
    PRESS_UP = 0x110000,
    PRESS_DOWN,
    PRESS_LEFT,
    PRESS_RIGHT,
    PRESS_HOME,
    PRESS_END,
    PRESS_PAGE_UP,
    PRESS_PAGE_DOWN,
    PRESS_DELETE,
    PRESS_INSERT,
    PRESS_WHEEL_UP,
    PRESS_WHEEL_DOWN,
    PRESS_PASTE_START,
    PRESS_PASTE_END,
    PRESS_F1,
    PRESS_F12 = PRESS_F1 + 11,
    PRESS_OTHER,
    WITH_ALT = 0x1000000,
    /* These two only where the key has no character of its own for them. */
    WITH_CONTROL = 0x2000000,
    WITH_SHIFT = 0x4000000,
};
#define CONTROL(letter) ((letter)&0x1f)

/* Names are such as "Ctrl-N", "Alt-Up", "F2" or "r". NO_KEY if it is none. */
int32_t key_parse(struct span name);
void key_add_name(struct buffer *out, int32_t key);
/* Whether it stands for a character that is typed into a line. */
bool key_is_text(int32_t key);

#endif
