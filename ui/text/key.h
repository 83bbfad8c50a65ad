/* Key presses, as the screen reports them and the editor takes them. */
#ifndef MEGCHAT_UI_TEXT_KEY_H
#define MEGCHAT_UI_TEXT_KEY_H

/* A key is a code point or one of these, perhaps with WITH_ALT. */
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
    PRESS_WHEEL_UP,
    PRESS_WHEEL_DOWN,
    PRESS_PASTE_START,
    PRESS_PASTE_END,
    PRESS_F1,
    PRESS_F2,
    PRESS_F3,
    PRESS_F4,
    PRESS_F5,
    PRESS_OTHER,
    WITH_ALT = 0x1000000,
};
#define CONTROL(letter) ((letter)&0x1f)

#endif
