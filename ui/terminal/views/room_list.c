#include "ui/terminal/views/room_list.h"

#include "data/offers/moves.h"
#include "lib/alerts.h"
#include "src/base/text.h"
#include "ui/terminal/views/banner.h"
#include "ui/text/glyphs.h"

#include <string.h>
#include <sys/param.h>

/* Space for a badge such as " 2 @1" is kept, so that the chat does not move when one comes. */
enum { BADGE_COLUMNS = 5 };

static int32_t number_columns(const struct workspace *workspace)
{
    return workspace->panes.count > 9 ? 2 : 1;
}

static void add_name(struct buffer *out, const struct pane *pane)
{
    buffer_add_text(out, store_partner(pane->store) == NONE ? "" : "@");
    text_add_visible(out, span_of(store_title(pane->store)), false);
}

int32_t room_list_width(const struct workspace *workspace)
{
    int32_t widest = 0;
    VEC_EACH (pane, workspace->panes) {
        struct buffer name = {0};
        if ((*pane)->title_width == 0) {
            add_name(&name, *pane);
            (*pane)->title_width = glyphs_width(buffer_span(&name));
        }
        widest = MAX(widest, (*pane)->title_width);
        buffer_free(&name);
    }
    const int32_t space_and_rule = 2;
    return number_columns(workspace) + widest + BADGE_COLUMNS + space_and_rule;
}

static void draw_room(const struct workspace *workspace, uint32_t number, struct area line)
{
    const struct pane *pane = workspace->panes.at[number];
    const bool is_muted = alerts_level(pane->store) == ALERT_NONE;
    const struct unread_counts counts =
        is_muted ? (struct unread_counts){0} : unread_count(&pane->unread);
    const uint32_t style =
        (pane == workspace->pane ? STYLE_REVERSE : 0) | (counts.all > 0 ? STYLE_BOLD : 0);
    struct buffer badge = {0}, name = {0};
    /* That a room has moved stays in its banner for good, and is no news. */
    if (pane != workspace->pane && banner_notice(&pane->notices) && !store_successor(pane->store))
        buffer_add_text(&badge, " !");
    if (counts.all > 0)
        buffer_printf(&badge, " %u%s", MIN(counts.all, MAX_UNREAD - 1),
                      counts.is_partial || counts.all == MAX_UNREAD ? "+" : "");
    if (counts.mentions > 0)
        buffer_printf(&badge, " @%u", counts.mentions);
    struct area corner = area_take_right(&line, (int32_t)badge.length);
    uint32_t badge_colour = pane == workspace->pane ? STYLE_PLAIN : STYLE_ACCENT;
    if (counts.mentions > 0)
        badge_colour = STYLE_BAD;
    draw_span(&corner, style | badge_colour, buffer_span(&badge));
    draw_format(&line, pane == workspace->pane ? style : STYLE_FAINT, "%*u ",
                number_columns(workspace), number + 1);
    add_name(&name, pane);
    const size_t suffix = strlen(OLD_SUFFIX);
    if (store_successor(pane->store) && name.length > suffix &&
        glyphs_width(buffer_span(&name)) > line.width) {
        struct area end = area_take_right(&line, (int32_t)suffix);
        draw_text(&end, style, OLD_SUFFIX);
        buffer_truncate(&name, name.length - suffix);
    }
    draw_column(&line, style | (is_muted ? STYLE_FAINT : STYLE_PLAIN), buffer_span(&name),
                line.width, false);
    buffer_free(&badge);
    buffer_free(&name);
}

void room_list_draw(const struct workspace *workspace, struct area area)
{
    int32_t current = 0;
    draw_fill(area_take_right(&area, 1), STYLE_FAINT, screen_symbol("│", "|"));
    for (uint32_t i = 0; i < workspace->panes.count; i++)
        if (workspace->panes.at[i] == workspace->pane)
            current = (int32_t)i;
    const int32_t top =
        MAX(0, MIN(current - area.height / 2, (int32_t)workspace->panes.count - area.height));
    for (int32_t row = 0; row < area.height && top + row < (int32_t)workspace->panes.count; row++)
        draw_room(workspace, (uint32_t)(top + row), area_row(area, row));
}
