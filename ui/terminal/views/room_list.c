#include "ui/terminal/views/room_list.h"

#include "src/base/text.h"
#include "ui/terminal/views/banner.h"
#include "ui/text/glyphs.h"

#include <string.h>
#include <sys/param.h>

/* Space for a badge such as " 2 @1" is kept, so that the chat does not move when one comes. */
enum { BADGE_COLUMNS = 5, LARGEST_BADGE = 999 };

static int32_t number_columns(const struct panes *panes)
{
    return panes_count(panes) > 9 ? 2 : 1;
}

static void add_name(struct buffer *out, const struct pane *pane)
{
    const bool is_main = pane == pane->main;
    buffer_add_text(out, is_main ? "" : " #");
    buffer_add_text(out, is_main && id_is_set(&pane->room->private_with) ? "@" : "");
    text_add_visible(out, span_of(is_main ? pane->room->name : pane_name(pane)), false);
}

static void add_counts(struct buffer *badge, struct meg_unread news)
{
    if (news.count > 0)
        buffer_printf(badge, " %u%s", MIN(news.count, LARGEST_BADGE),
                      news.is_partial || news.count > LARGEST_BADGE ? "+" : "");
    if (news.mentions > 0)
        buffer_printf(badge, " @%u", news.mentions);
}

int32_t room_list_width(const struct panes *panes)
{
    int32_t widest = 0;
    for (uint32_t i = 0; i < panes_count(panes); i++) {
        struct pane *pane = panes_at(panes, i);
        struct buffer name = {0}, badge = {0};
        if (pane->title_width == 0) {
            add_name(&name, pane);
            pane->title_width = glyphs_width(buffer_span(&name));
        }
        add_counts(&badge, pane_news(pane));
        widest = MAX(widest, pane->title_width + MAX(BADGE_COLUMNS, (int32_t)badge.length));
        buffer_free(&badge);
        buffer_free(&name);
    }
    const int32_t space_and_rule = 2;
    return number_columns(panes) + widest + space_and_rule;
}

/* The name of a room that has moved ends in a word that says so, which outlasts the cut. */
static void draw_name(const struct pane *pane, uint32_t style, struct area line)
{
    struct buffer name = {0};
    add_name(&name, pane);
    const char *last_word = strrchr(buffer_text(&name), ' ');
    if (pane == pane->main && id_is_set(&pane->room->moved_to) && last_word &&
        glyphs_width(buffer_span(&name)) > line.width) {
        struct area end = area_take_right(&line, glyphs_width(span_of(last_word)));
        draw_text(&end, style, last_word);
        buffer_truncate(&name, (size_t)(last_word - name.bytes));
    }
    draw_column(&line, style | (pane_is_muted(pane) ? STYLE_FAINT : STYLE_PLAIN),
                buffer_span(&name), line.width, false);
    buffer_free(&name);
}

static void draw_room(const struct panes *panes, uint32_t number, bool is_shown, struct area line)
{
    const struct pane *pane = panes_at(panes, number);
    struct meg_unread news = pane_news(pane);
    /* What has just come on screen is about to be read. */
    if (is_shown && !id_is_set(&pane->anchor)) {
        news.count = news.above + news.late;
        news.mentions = news.late > 0 ? news.mentions : news.mentions_above;
    }
    const uint32_t style = (is_shown ? STYLE_REVERSE : 0) | (news.count > 0 ? STYLE_BOLD : 0);
    struct buffer badge = {0};
    /* That a room has moved stays in its banner for good, and is no news. */
    if (!is_shown && pane == pane->main && banner_notice(pane) && !id_is_set(&pane->room->moved_to))
        buffer_add_text(&badge, " !");
    add_counts(&badge, news);
    struct area corner = area_take_right(&line, (int32_t)badge.length);
    uint32_t badge_colour = is_shown ? STYLE_PLAIN : STYLE_ACCENT;
    if (news.mentions > 0)
        badge_colour = STYLE_BAD;
    draw_span(&corner, style | badge_colour, buffer_span(&badge));
    draw_format(&line, is_shown ? style : STYLE_FAINT, "%*u ", number_columns(panes), number + 1);
    draw_name(pane, style, line);
    buffer_free(&badge);
}

void room_list_draw(const struct panes *panes, const struct pane *shown, struct area area)
{
    const int32_t current = (int32_t)panes_index(panes, shown), count = (int32_t)panes_count(panes);
    const int32_t top = MAX(0, MIN(current - area.height / 2, count - area.height));
    draw_fill(area_take_right(&area, 1), STYLE_FAINT, screen_symbol("│", "|"));
    for (int32_t row = 0; row < area.height && top + row < count; row++)
        draw_room(panes, (uint32_t)(top + row), top + row == current, area_row(area, row));
}

void room_list_add_text(const struct panes *panes, struct buffer *out)
{
    static const char *const remarks[] = {
        [MEG_OUT] = "", [MEG_IN] = "", [MEG_WAITING] = " (waiting)", [MEG_REMOVED] = " (removed)"};
    for (uint32_t i = 0; i < panes_count(panes); i++) {
        const struct pane *pane = panes_at(panes, i);
        buffer_printf(out, "%*u ", number_columns(panes), i + 1);
        add_name(out, pane);
        buffer_printf(out, "%s%s", pane == pane->main ? remarks[pane->room->membership] : "",
                      pane_is_muted(pane) ? " (muted)" : "");
        if (pane->unread->count > 0)
            buffer_printf(out, ": %u%s unread", pane->unread->count,
                          pane->unread->is_partial ? "+" : "");
        if (pane->unread->mentions > 0)
            buffer_printf(out, ", %u for you", pane->unread->mentions);
        buffer_add_text(out, "\n");
    }
}
