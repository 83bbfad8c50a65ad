/* Text as cells of a terminal: its width, and where to wrap it. The text must be made visible
 * first (text_add_visible).
 *
 * Terminals disagree with each other, and with curses, on the width of emoji sequences, and one
 * wrong guess shifts the rest of the line. So an emoji's selectors, joiners and skin tones are not
 * drawn, and what is left has one width everywhere. After a letter they are part of its spelling,
 * and stay. */
#ifndef MEGCHAT_UI_TEXT_GLYPHS_H
#define MEGCHAT_UI_TEXT_GLYPHS_H

#include "src/base/buffer.h"

#include <wchar.h>

enum { MAX_GLYPH_CHARACTERS = 5 };

/* A character with its combining marks. */
struct glyph {
    wchar_t characters[MAX_GLYPH_CHARACTERS + 1];
    /* 0, 1 or 2, or the length of `spelling`. */
    int32_t width;
    /* In place of a character that is newer than the C library, such as <U+1FA77>. Else empty. */
    char spelling[sizeof "<U+10FFFF>"];
};

/* Takes one glyph from the front of the text, which must not be empty. */
struct glyph glyph_take(struct span *text);
int32_t glyphs_width(struct span text);
/* The longest start of the text that fits. */
struct span glyphs_fit(struct span text, int32_t width);
/* Takes one line from the front: up to a line feed, or the last space that fits. A word is broken
 * only if it is wider than the line. It always takes something. */
struct span glyphs_take_line(struct span *text, int32_t width);
/* The length of the first character as a user sees it, which may be several glyphs. */
size_t glyphs_cluster_length(struct span text);

#endif
