#include "ui/text/palette.h"

#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { RICH_COLOURS = 256, BASIC_COLOURS = 8 };

/* The rich ones are mid-tones, which read on dark and on light. No name is basic red, which
 * means a mention, or basic blue, which is lost on black. */
static const struct {
    const char *name, *rich, *basic;
} styles[STYLE_FIRST_NUMBERED + 1] = {
    [STYLE_PLAIN] = {"text", "default", "default"},
    [STYLE_FAINT] = {"faint", "244", "default"},
    [STYLE_BAR] = {"bar", "255 on 24", "white on blue"},
    [STYLE_ACCENT] = {"accent", "32", "cyan"},
    [STYLE_GOOD] = {"good", "35", "green"},
    [STYLE_WARNING] = {"warning", "172", "magenta"},
    [STYLE_BAD] = {"bad", "160", "red"},
    [STYLE_BAR_GOOD] = {"bar_good", "120 on 24", "green on blue"},
    [STYLE_BAR_WARNING] = {"bar_warning", "16 on 220", "black on yellow"},
    [STYLE_BAR_BAD] = {"bar_bad", "255 on 160", "white on red"},
    [STYLE_CODE] = {"code", "73", "cyan"},
    [STYLE_FIRST_NUMBERED] = {"nicks", "32 166 35 133 136 37 168 69 64 173 98 30",
                              "cyan magenta green yellow"},
};

const char *palette_name(uint32_t style)
{
    return styles[style].name;
}

const char *palette_usual(uint32_t style)
{
    return styles[style].rich;
}

/* One that the terminal lacks becomes its basic colour, or the default. */
static bool read_colour(const char *word, int32_t colours, int16_t *colour, struct error *error)
{
    static const char *const names[BASIC_COLOURS] = {"black", "red",     "green", "yellow",
                                                     "blue",  "magenta", "cyan",  "white"};
    const bool is_bright = strncasecmp(word, "bright_", strlen("bright_")) == 0;
    uint64_t number = RICH_COLOURS;
    text_to_number(word, 0, RICH_COLOURS - 1, &number);
    for (uint32_t i = 0; i < BASIC_COLOURS; i++)
        if (strcasecmp(word + (is_bright ? strlen("bright_") : 0), names[i]) == 0)
            number = is_bright ? i + BASIC_COLOURS : i;
    if (number == RICH_COLOURS && strcasecmp(word, "default") != 0)
        return FAIL(error, "'%s' is no colour: write them as red, bright_red, default, or 0 to 255",
                    word);
    if ((int32_t)number >= colours && number / BASIC_COLOURS == 1)
        number -= BASIC_COLOURS;
    *colour = (int16_t)((int32_t)number < colours && number < RICH_COLOURS ? (int32_t)number : -1);
    return true;
}

static bool set_words(struct palette *palette, uint32_t style, char *const *words, uint32_t count,
                      int32_t colours, struct error *error)
{
    if (style == STYLE_FIRST_NUMBERED && count > 0) {
        for (uint32_t i = 0; i < NUMBERED_STYLES; i++) {
            palette->pairs[style + i].ground = -1;
            if (!read_colour(words[i % count], colours, &palette->pairs[style + i].text, error))
                return false;
        }
        return true;
    }
    if (count != 1 && (count != 3 || strcasecmp(words[1], "on") != 0))
        return FAIL(error, "write a colour as 'red', or as 'white on blue'");
    struct colour_pair *pair = &palette->pairs[style];
    return read_colour(words[0], colours, &pair->text, error) &&
           read_colour(count == 3 ? words[2] : "default", colours, &pair->ground, error);
}

static bool set(struct palette *palette, uint32_t style, const char *value, int32_t colours,
                struct error *error)
{
    char *copy = copy_string(value), *rest = NULL, *words[NUMBERED_STYLES];
    uint32_t count = 0;
    for (char *word = strtok_r(copy, " \t,", &rest); word && count < NUMBERED_STYLES;
         word = strtok_r(NULL, " \t,", &rest))
        words[count++] = word;
    const bool ok = set_words(palette, style, words, count, colours, error);
    free(copy);
    return ok;
}

static bool apply(struct palette *palette, const struct ui_setting *setting, int32_t colours,
                  struct error *error)
{
    const char *name = setting->name + strlen(COLOUR_PREFIX);
    for (uint32_t style = 0; style < COUNT_OF(styles); style++)
        if (strcmp(styles[style].name, name) == 0)
            return set(palette, style, setting->value, colours, error);
    return FAIL(error, "there is no colour named '%s': 'set " COLOUR_PREFIX "' lists them", name);
}

bool palette_load(struct palette *palette, const struct settings *settings, int32_t colours,
                  struct error *error)
{
    for (uint32_t style = 0; style < COUNT_OF(styles); style++)
        set(palette, style, colours >= RICH_COLOURS ? styles[style].rich : styles[style].basic,
            colours, error);
    VEC_EACH (setting, settings->of_ui)
        if (text_starts_with(setting->name, COLOUR_PREFIX) &&
            !apply(palette, setting, colours, error))
            return settings_blame(setting, error);
    return true;
}
