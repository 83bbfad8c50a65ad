#include "ui/text/key_decoder.h"

#include <ctype.h>
#include <string.h>
#include <sys/param.h>

enum {
    MAX_PARAMETERS = 4,
    LARGEST_PARAMETER = 0x200000,
    X10_MOUSE_BYTES = 6,
    WHEEL_UP_BUTTON = 64,
    KITTY_KEYPAD = 57399
};

struct sequence {
    int32_t parameters[MAX_PARAMETERS];
    /* Such as the < of a mouse report; else 0. */
    char marker;
    char final;
};

/* xterm's: one more than the sum of 1 for Shift, 2 for Alt, 4 for Ctrl and 8 for Meta. */
static int32_t modifiers_of(int32_t parameter)
{
    const int32_t bits = MAX(parameter - 1, 0);
    return (bits & 1 ? WITH_SHIFT : 0) | (bits & (2 | 8) ? WITH_ALT : 0) |
           (bits & 4 ? WITH_CONTROL : 0);
}

static int32_t with_modifiers(int32_t key, int32_t held)
{
    if (key == PRESS_OTHER || !key_is_text(key))
        return key == PRESS_OTHER ? key : key | held;
    if (held & WITH_SHIFT && key < 0x80)
        key = toupper(key);
    if (held & WITH_CONTROL)
        return key >= '@' && key <= 'z' ? CONTROL(key) | (held & WITH_ALT) : PRESS_OTHER;
    return key | (held & WITH_ALT);
}

static int32_t key_of_letter(char letter)
{
    static const char letters[] = "ABCDHFPQRS";
    static const int32_t keys[] = {PRESS_UP,  PRESS_DOWN, PRESS_RIGHT,  PRESS_LEFT,   PRESS_HOME,
                                   PRESS_END, PRESS_F1,   PRESS_F1 + 1, PRESS_F1 + 2, PRESS_F1 + 3};
    const char *found = letter ? strchr(letters, letter) : NULL;
    return found ? keys[found - letters] : PRESS_OTHER;
}

static int32_t key_of_number(int32_t number)
{
    static const int32_t keys[] = {PRESS_OTHER,     PRESS_HOME, PRESS_INSERT,
                                   PRESS_DELETE,    PRESS_END,  PRESS_PAGE_UP,
                                   PRESS_PAGE_DOWN, PRESS_HOME, PRESS_END};
    if (number < (int32_t)COUNT_OF(keys))
        return keys[number];
    /* The function keys skip 16 and 22. */
    if (number >= 11 && number <= 24 && number != 16 && number != 22)
        return PRESS_F1 + number - 11 - (number > 16) - (number > 22);
    if (number == 200 || number == 201)
        return number == 200 ? PRESS_PASTE_START : PRESS_PASTE_END;
    return PRESS_OTHER;
}

/* A terminal that some program has left in kitty's protocol, or in xterm's modifyOtherKeys. */
static int32_t key_of_code(int32_t code)
{
    static const char keypad[] = "0123456789./*-+\r=,";
    if (code >= KITTY_KEYPAD && code < KITTY_KEYPAD + (int32_t)strlen(keypad))
        return keypad[code - KITTY_KEYPAD];
    return code > 0 && code < PRESS_UP && (code < 0xd800 || code > 0xf8ff) ? code : PRESS_OTHER;
}

static int32_t key_of_button(int32_t button)
{
    enum { HELD_KEYS = 4 | 8 | 16 };
    button &= ~HELD_KEYS;
    if (button == WHEEL_UP_BUTTON)
        return PRESS_WHEEL_UP;
    return button == WHEEL_UP_BUTTON + 1 ? PRESS_WHEEL_DOWN : PRESS_OTHER;
}

/* After ESC [. The endings $, ^, @ and a to d are rxvt's. */
static int32_t key_of_csi(const struct sequence *sequence)
{
    const int32_t first = sequence->parameters[0], held = modifiers_of(sequence->parameters[1]);
    if (sequence->marker)
        return sequence->marker == '<' && sequence->final == 'M' ? key_of_button(first)
                                                                 : PRESS_OTHER;
    switch (sequence->final) {
    case '~':
        return with_modifiers(
            first == 27 ? key_of_code(sequence->parameters[2]) : key_of_number(first), held);
    case '$':
        return with_modifiers(key_of_number(first), WITH_SHIFT);
    case '^':
    case '@':
        return with_modifiers(key_of_number(first), WITH_CONTROL);
    case 'u':
        return with_modifiers(key_of_code(first), held);
    case 'Z':
        return PRESS_TAB | WITH_SHIFT;
    case 'a':
    case 'b':
    case 'c':
    case 'd':
        return key_of_letter((char)toupper(sequence->final)) | WITH_SHIFT;
    default:
        /* A report of the cursor's place ends as F3 does. */
        return sequence->final == 'R' && first > 1
                   ? PRESS_OTHER
                   : with_modifiers(key_of_letter(sequence->final),
                                    sequence->parameters[1] ? held : modifiers_of(first));
    }
}

/* After ESC O. The keypad sends these in its application mode. */
static int32_t key_of_ss3(const struct sequence *sequence)
{
    const char final = sequence->final;
    const int32_t held = modifiers_of(MAX(sequence->parameters[0], sequence->parameters[1]));
    if (final >= 'j' && final <= 'y')
        return final - 'j' + '*';
    if (final >= 'a' && final <= 'd')
        return key_of_letter((char)toupper(final)) | WITH_CONTROL;
    if (final == 'M')
        return PRESS_ENTER | held;
    if (final == 'I')
        return PRESS_TAB;
    return final == 'X' ? '=' : with_modifiers(key_of_letter(final), held);
}

/* A control character ends a sequence that has broken off, and is no part of it. */
static size_t read_sequence(struct span bytes, struct sequence *sequence)
{
    size_t count = 0;
    bool is_subparameter = false;
    *sequence = (struct sequence){0};
    for (size_t at = 2; at < bytes.length; at++) {
        const uint8_t c = (uint8_t)bytes.bytes[at];
        if (c < ' ' || c > '~')
            return at;
        if (c >= '@' || (c == '$' && !sequence->marker && count == 0)) {
            sequence->final = (char)c;
            return at + 1;
        }
        if (c == ';')
            count++;
        else if (!isdigit(c) && c != ':')
            sequence->marker = (char)c;
        is_subparameter = c == ':' || (is_subparameter && c != ';');
        if (isdigit(c) && !is_subparameter && count < MAX_PARAMETERS)
            sequence->parameters[count] =
                MIN(sequence->parameters[count] * 10 + c - '0', LARGEST_PARAMETER);
    }
    return 0;
}

static size_t decode_sequence(struct span bytes, int32_t *key)
{
    const bool is_csi = bytes.bytes[1] == '[';
    if (is_csi && bytes.length > 2 && bytes.bytes[2] == '[') {
        /* Linux's console has these for F1 to F5. */
        if (bytes.length > 3 && bytes.bytes[3] >= 'A' && bytes.bytes[3] <= 'E')
            *key = PRESS_F1 + bytes.bytes[3] - 'A';
        return bytes.length > 3 ? 4 : 0;
    }
    if (is_csi && bytes.length > 2 && bytes.bytes[2] == 'M') {
        if (bytes.length < X10_MOUSE_BYTES)
            return 0;
        *key = key_of_button((uint8_t)bytes.bytes[3] - ' ');
        return X10_MOUSE_BYTES;
    }
    struct sequence sequence;
    const size_t length = read_sequence(bytes, &sequence);
    if (sequence.final)
        *key = is_csi ? key_of_csi(&sequence) : key_of_ss3(&sequence);
    return length;
}

/* A terminal's answer to some question, up to BEL or ESC \. */
static size_t skip_string(struct span bytes)
{
    for (size_t at = 2; at < bytes.length; at++) {
        if (bytes.bytes[at] == '\a' || bytes.bytes[at] == '\r')
            return at + 1;
        if (bytes.bytes[at] == PRESS_ESCAPE && at + 1 < bytes.length)
            return bytes.bytes[at + 1] == '\\' ? at + 2 : at;
    }
    return 0;
}

static bool starts_sequence(struct span bytes)
{
    return bytes.length > 1 && bytes.bytes[0] == PRESS_ESCAPE &&
           (bytes.bytes[1] == '[' || bytes.bytes[1] == 'O');
}

/* rxvt and PuTTY put a second ESC before an arrow for Alt. Before anything else it is a key. */
static size_t decode_double_escape(struct span bytes, int32_t *key)
{
    const struct span rest = {bytes.bytes + 1, bytes.length - 1};
    const size_t length = starts_sequence(rest) ? decode_sequence(rest, key) : 1;
    if (length == 0)
        return 0;
    const bool takes_alt = *key >= PRESS_UP && *key <= PRESS_END;
    *key = takes_alt ? *key | WITH_ALT : PRESS_ESCAPE;
    return takes_alt ? length + 1 : 1;
}

size_t key_decode(struct span bytes, int32_t *key)
{
    *key = PRESS_OTHER;
    if (bytes.length == 0)
        return 0;
    if (bytes.bytes[0] != PRESS_ESCAPE) {
        *key = (uint8_t)bytes.bytes[0];
        return 1;
    }
    if (bytes.length == 1)
        return 0;
    if (starts_sequence(bytes))
        return decode_sequence(bytes, key);
    const char second = bytes.bytes[1];
    if (second == PRESS_ESCAPE)
        return decode_double_escape(bytes, key);
    if (bytes.length > 2 && (second == ']' || second == 'P' || second == '_'))
        return skip_string(bytes);
    *key = (uint8_t)second | WITH_ALT;
    return 2;
}
