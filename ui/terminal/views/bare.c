#include "ui/terminal/views/bare.h"

#include "src/base/text.h"
#include "ui/text/key.h"

#include <string.h>
#include <sys/param.h>
#include <wchar.h>

enum { TAB_COLUMNS = 8 };

void bare_free(struct bare *bare)
{
    buffer_wipe(&bare->text);
    VEC_FREE(bare->pages);
    *bare = (struct bare){.drawn_at = NONE};
}

void bare_set_text(struct bare *bare, struct span text)
{
    bare_free(bare);
    text_add_exact(&bare->text, text);
    VEC_PUSH(bare->pages, 0);
}

void bare_set_picture(struct bare *bare, struct span output)
{
    bare_set_text(bare, span_of(""));
    bare->is_picture = true;
    for (size_t at = 0; at < output.length;) {
        const char *start = output.bytes + at,
                   *escape = memchr(start, PRESS_ESCAPE, output.length - at);
        size_t length = escape ? (size_t)(escape - start) : output.length - at;
        text_add_visible(&bare->text, (struct span){start, length}, true);
        at += length;
        if (!escape)
            break;
        for (length = 2;
             at + length < output.length && escape[length] >= '0' && escape[length] <= '?';)
            length++;
        if (at + length < output.length && escape[1] == '[' && escape[length] == 'm')
            buffer_add(&bare->text, escape, length + 1);
        at += length + 1;
    }
}

/* It guesses high where terminals differ, so that a page never scrolls. */
static size_t page_length(struct span text, struct area area)
{
    int32_t row = 0, column = 0;
    for (size_t at = 0; at < text.length;) {
        int32_t c;
        const size_t length = text_decode((struct span){text.bytes + at, text.length - at}, &c);
        int32_t width = c == '\t' ? TAB_COLUMNS - column % TAB_COLUMNS : wcwidth(c);
        if (width < 0 || c == 0xfe0f)
            width = c == '\n' ? 0 : 2;
        if (c == '\n' || column + width > area.width) {
            column = 0;
            if (++row >= area.height)
                return c == '\n' || at == 0 ? at + length : at;
        }
        column += width;
        at += length;
    }
    return text.length;
}

void bare_show(struct bare *bare)
{
    if (bare->drawn_at == screen_resets())
        return;
    struct area area = screen_clear(), footer = area_take_bottom(&area, area.height > 1);
    const uint32_t start = bare->pages.at[bare->pages.count - 1];
    struct span page = {buffer_text(&bare->text) + start, bare->text.length - start};
    if (!bare->is_picture)
        page.length = page_length(page, area);
    bare->end = start + (uint32_t)page.length;
    draw_format(&footer, STYLE_BAR, " %s%sEsc close ", start > 0 ? "PgUp back  " : "",
                bare->end < bare->text.length ? "PgDn more  " : "");
    page.length -= page.length > 0 && page.bytes[page.length - 1] == '\n';
    screen_show_raw(page);
    bare->drawn_at = screen_resets();
}

bool bare_key(struct bare *bare, int32_t key)
{
    const bool goes_on = key == PRESS_PAGE_DOWN || key == PRESS_DOWN || key == ' ';
    if (!goes_on && key != PRESS_PAGE_UP && key != PRESS_UP)
        return false;
    if (goes_on && bare->end < bare->text.length && bare->drawn_at != NONE)
        VEC_PUSH(bare->pages, bare->end);
    else if (!goes_on && bare->pages.count > 1)
        bare->pages.count--;
    bare->drawn_at = NONE;
    return true;
}
