#include "ui/text/key.h"

#include "src/base/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

struct key_name {
    const char *name;
    int32_t key;
};

/* The first name of a key is the one that is shown. */
static const struct key_name names[] = {
    {"Tab", PRESS_TAB},
    {"Enter", PRESS_ENTER},
    {"Esc", PRESS_ESCAPE},
    {"Backspace", PRESS_BACKSPACE},
    {"Space", ' '},
    {"Up", PRESS_UP},
    {"Down", PRESS_DOWN},
    {"Left", PRESS_LEFT},
    {"Right", PRESS_RIGHT},
    {"Home", PRESS_HOME},
    {"End", PRESS_END},
    {"PgUp", PRESS_PAGE_UP},
    {"PgDn", PRESS_PAGE_DOWN},
    {"Delete", PRESS_DELETE},
    {"Insert", PRESS_INSERT},
    {"WheelUp", PRESS_WHEEL_UP},
    {"WheelDown", PRESS_WHEEL_DOWN},
    {"Return", PRESS_ENTER},
    {"Escape", PRESS_ESCAPE},
    {"PageUp", PRESS_PAGE_UP},
    {"PageDown", PRESS_PAGE_DOWN},
    {"Del", PRESS_DELETE},
};

static const struct key_name modifiers[] = {{"Ctrl", WITH_CONTROL}, {"Alt", WITH_ALT},
                                            {"Shift", WITH_SHIFT},  {"Meta", WITH_ALT},
                                            {"C", WITH_CONTROL},    {"M", WITH_ALT}};

static int32_t take_modifier(struct span *name)
{
    for (size_t i = 0; i < COUNT_OF(modifiers); i++) {
        const size_t length = strlen(modifiers[i].name);
        if (name->length <= length + 1 ||
            strncasecmp(name->bytes, modifiers[i].name, length) != 0 ||
            (name->bytes[length] != '-' && name->bytes[length] != '+'))
            continue;
        *name = (struct span){name->bytes + length + 1, name->length - length - 1};
        return modifiers[i].key;
    }
    return 0;
}

static int32_t parse_bare(struct span name)
{
    int32_t character;
    char digits[3] = "";
    uint64_t number;
    if (name.length == 0)
        return NO_KEY;
    if (text_decode(name, &character) == name.length)
        return character;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strlen(names[i].name) == name.length &&
            strncasecmp(name.bytes, names[i].name, name.length) == 0)
            return names[i].key;
    if (name.length > sizeof digits || tolower((uint8_t)name.bytes[0]) != 'f')
        return NO_KEY;
    memcpy(digits, name.bytes + 1, name.length - 1);
    return text_to_number(digits, 1, PRESS_F12 - PRESS_F1 + 1, &number)
               ? PRESS_F1 + (int32_t)number - 1
               : NO_KEY;
}

int32_t key_parse(struct span name)
{
    int32_t held = 0;
    for (int32_t modifier; (modifier = take_modifier(&name));)
        held |= modifier;
    int32_t key = parse_bare(name);
    if (key == NO_KEY)
        return NO_KEY;
    if (!key_is_text(key))
        return key | held;
    if (held & WITH_SHIFT && key < 0x80)
        key = toupper(key);
    if (held & WITH_CONTROL)
        key = key == ' ' || (key >= '@' && key <= 'z') ? CONTROL(key) : NO_KEY;
    return key == NO_KEY ? NO_KEY : key | (held & WITH_ALT);
}

void key_add_name(struct buffer *out, int32_t key)
{
    for (size_t i = 0; i < 3; i++)
        if (key & modifiers[i].key)
            buffer_printf(out, "%s-", modifiers[i].name);
    key &= WITH_ALT - 1;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (names[i].key != key)
            continue;
        buffer_add_text(out, names[i].name);
        return;
    }
    if (key >= PRESS_F1)
        buffer_printf(out, "F%d", key - PRESS_F1 + 1);
    else if (key < ' ')
        buffer_printf(out, "Ctrl-%c", key + '@');
    else
        text_encode(out, key);
}

bool key_is_text(int32_t key)
{
    return key >= ' ' && key != PRESS_BACKSPACE && key < PRESS_UP;
}
