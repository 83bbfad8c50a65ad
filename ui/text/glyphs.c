#include "ui/text/glyphs.h"

#include "src/base/text.h"
#include "src/system/arrays.h"

#include <stdio.h>
#include <utf8proc.h>

static bool is_letter(int32_t c)
{
    const utf8proc_category_t category = utf8proc_category(c);
    /* The one letter that is also an emoji. */
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO && c != 0x2139;
}

/* `base` is the character that it follows, or 0. Some signs of Arabic are format characters, and
 * take a cell. */
static bool is_left_out(int32_t c, int32_t base)
{
    const bool is_selector = (c >= 0xfe00 && c <= 0xfe0d) || (c >= 0xe0100 && c <= 0xe01ef);
    if (c == 0x200c || c == 0x200d || c == 0x180e || is_selector)
        return !is_letter(base);
    if (utf8proc_category(c) == UTF8PROC_CATEGORY_CF)
        return c == 0xad || wcwidth(c) != 1;
    return c == 0xfe0e || c == 0xfe0f || (c >= 0x1f3fb && c <= 0x1f3ff) ||
           (c >= 0xe0000 && c <= 0xe0fff) || c == 0x20e3;
}

/* What the locale cannot show still takes its place. */
static void stand_in(struct glyph *glyph, int32_t c)
{
    const bool is_unicode = wcwidth(0xfffd) == 1;
    glyph->characters[0] = is_unicode ? 0xfffd : '?';
    glyph->width = is_unicode && c > 0xa0 ? snprintf(glyph->spelling, sizeof glyph->spelling,
                                                     "<U+%04X>", (unsigned)c & 0x1fffff)
                                          : 1;
}

static void drop(struct span *text, size_t length)
{
    text->bytes += length;
    text->length -= length;
}

struct glyph glyph_take(struct span *text)
{
    struct glyph glyph = {0};
    for (size_t count = 0; text->length > 0;) {
        int32_t c;
        const size_t length = text_decode(*text, &c);
        const bool is_ascii = c >= ' ' && c < 0x7f,
                   left_out = !is_ascii && c > 0 && is_left_out(c, glyph.characters[0]);
        int width = -1;
        if (is_ascii)
            width = 1;
        else if (left_out)
            width = 0;
        else if (c > 0)
            width = wcwidth(c);
        if (width != 0 && count > 0)
            break;
        drop(text, length);
        if (width > 0)
            glyph.width = width;
        count += width < 0;
        if (width < 0)
            stand_in(&glyph, c);
        else if (!left_out && glyph.width > 0 && count < MAX_GLYPH_CHARACTERS)
            glyph.characters[count++] = c;
    }
    return glyph;
}

int32_t glyphs_width(struct span text)
{
    int32_t width = 0;
    while (text.length > 0)
        width += glyph_take(&text).width;
    return width;
}

struct span glyphs_fit(struct span text, int32_t width)
{
    struct span rest = text, fitting = {text.bytes, 0};
    while (rest.length > 0 && (width -= glyph_take(&rest).width) >= 0)
        fitting.length = text.length - rest.length;
    return fitting;
}

struct span glyphs_take_line(struct span *text, int32_t width)
{
    const char *feed = memchr(text->bytes, '\n', text->length);
    struct span paragraph = {text->bytes, feed ? (size_t)(feed - text->bytes) : text->length};
    struct span line = glyphs_fit(paragraph, width);
    size_t gap =
        line.length == paragraph.length ? feed != NULL : paragraph.bytes[line.length] == ' ';
    if (line.length < paragraph.length && !gap) {
        const char *space = system_find_last(line.bytes, ' ', line.length);
        gap = space && space > line.bytes;
        if (gap)
            line.length = (size_t)(space - line.bytes);
        if (line.length == 0) {
            glyph_take(&paragraph);
            line.length = (size_t)(paragraph.bytes - line.bytes);
        }
    }
    drop(text, line.length + gap);
    return line;
}

size_t glyphs_cluster_length(struct span text)
{
    int32_t previous, next, state = 0;
    size_t length = text_decode(text, &previous);
    while (length < text.length) {
        const size_t more =
            text_decode((struct span){text.bytes + length, text.length - length}, &next);
        if (previous < 0 || next < 0 || utf8proc_grapheme_break_stateful(previous, next, &state))
            break;
        length += more;
        previous = next;
    }
    return length;
}
