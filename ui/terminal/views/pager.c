#include "ui/terminal/views/pager.h"

#include "ui/text/glyphs.h"

enum { WHEEL_ROWS = 3 };

void pager_set(struct pager *pager, struct span text)
{
    buffer_wipe(&pager->text);
    buffer_add(&pager->text, text.bytes, text.length);
}

struct line {
    struct span text;
    int32_t indent;
};

typedef VEC(struct line) line_list;

/* What is wrapped keeps the indentation of its line. */
static void wrap(struct span text, int32_t width, line_list *lines)
{
    while (text.length > 0) {
        struct span rest = span_take_line(&text);
        int32_t indent = 0;
        while ((size_t)indent < rest.length && rest.bytes[indent] == ' ' && indent < width / 2)
            indent++;
        VEC_PUSH(*lines, {glyphs_take_line(&rest, width), 0});
        while (rest.length > 0)
            VEC_PUSH(*lines, {glyphs_take_line(&rest, width - indent), indent});
    }
}

bool pager_draw(struct pager *pager, struct area area)
{
    line_list lines = {0};
    wrap(buffer_span(&pager->text), area.width, &lines);
    pager->page = area.height;
    pager->top = MAX(0, MIN(pager->top, (int32_t)lines.count - area.height));
    for (int32_t row = 0; row < area.height && pager->top + row < (int32_t)lines.count; row++) {
        struct area line = area_row(area, row);
        area_take_left(&line, lines.at[pager->top + row].indent);
        const struct span text = lines.at[pager->top + row].text;
        const bool is_heading =
            pager->has_headings && line.x == area.x && text.length > 0 && *text.bytes != ' ';
        draw_span(&line, is_heading ? STYLE_BOLD : STYLE_PLAIN, text);
    }
    const bool has_more = pager->top + area.height < (int32_t)lines.count;
    VEC_FREE(lines);
    return has_more;
}

bool pager_key(struct pager *pager, int32_t key)
{
    switch (key) {
    case PRESS_UP:
        pager->top--;
        break;
    case PRESS_DOWN:
        pager->top++;
        break;
    case PRESS_WHEEL_UP:
        pager->top -= WHEEL_ROWS;
        break;
    case PRESS_WHEEL_DOWN:
        pager->top += WHEEL_ROWS;
        break;
    case PRESS_PAGE_UP:
        pager->top -= MAX(1, pager->page - 1);
        break;
    case PRESS_PAGE_DOWN:
        pager->top += MAX(1, pager->page - 1);
        break;
    case PRESS_HOME:
        pager->top = 0;
        break;
    case PRESS_END:
        pager->top = INT32_MAX / 2;
        break;
    default:
        return false;
    }
    return true;
}
