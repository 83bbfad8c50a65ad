/* The UI's colours, and what the settings make of them. */
#ifndef MEGCHAT_UI_TEXT_PALETTE_H
#define MEGCHAT_UI_TEXT_PALETTE_H

#include "src/base/settings.h"

enum {
    STYLE_PLAIN,
    STYLE_FAINT,
    STYLE_BAR,
    STYLE_ACCENT,
    STYLE_GOOD,
    STYLE_WARNING,
    STYLE_BAD,
    STYLE_BAR_GOOD,
    STYLE_BAR_WARNING,
    STYLE_BAR_BAD,
    STYLE_CODE,
    /* From here on, those of nicknames and branches. */
    STYLE_FIRST_NUMBERED,
    NUMBERED_STYLES = 12,
};

/* A terminal's number for a colour, or -1 for its default. */
struct colour_pair {
    int16_t text, ground;
};

struct palette {
    struct colour_pair pairs[STYLE_FIRST_NUMBERED + NUMBERED_STYLES];
};

/* For a terminal with that many colours. If it fails, the error names the line. */
bool palette_load(struct palette *palette, const struct settings *settings, int32_t colours,
                  struct error *error);
/* A style's name in the settings, without the prefix, and its usual value with 256 colours. Both go
 * up to STYLE_FIRST_NUMBERED. */
const char *palette_name(uint32_t style);
const char *palette_usual(uint32_t style);

#endif
