#include "ui/terminal/views/room_list.h"

#include "src/base/text.h"
#include "ui/commands/alerts.h"
#include "ui/terminal/views/banner.h"
#include "ui/text/glyphs.h"

#include <sys/param.h>

static void draw_room(const struct workspace *workspace, uint32_t number, struct area line)
{
    const struct pane *pane = workspace->panes.at[number];
    const bool is_muted = alerts_level(pane->store) == ALERT_NONE;
    const struct unread_counts counts =
        is_muted ? (struct unread_counts){0} : unread_count(&pane->unread);
    const uint32_t style =
        (pane == workspace->pane ? STYLE_REVERSE : 0) | (counts.all > 0 ? STYLE_BOLD : 0);
    struct buffer badge = {0}, name = {0};
    if (pane != workspace->pane && banner_notice(&pane->notices))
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
                workspace->panes.count > 9 ? 2 : 1, number + 1);
    buffer_add_text(&name, store_partner(pane->store) == NONE ? "" : "@");
    text_add_visible(&name, span_of(store_title(pane->store)), false);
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
