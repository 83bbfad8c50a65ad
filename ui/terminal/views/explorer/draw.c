/* The explorer on the screen. */
#include "src/base/text.h"
#include "ui/terminal/views/explorer/state.h"
#include "ui/text/glyphs.h"

enum { MAX_SHOWN_LANES = 256, ID_COLUMNS = 11, ROOMY_COLUMNS = 100, SNUG_COLUMNS = 60 };

static uint32_t kin_style(enum kinship kin)
{
    switch (kin) {
    case KIN_ANCESTOR:
        return STYLE_ACCENT;
    case KIN_DESCENDANT:
        return STYLE_GOOD;
    case KIN_CONCURRENT:
        return STYLE_WARNING;
    default:
        return STYLE_PLAIN;
    }
}

static void draw_lanes(const struct explorer *explorer, struct area *line, uint32_t row,
                       uint32_t shown)
{
    const uint32_t vertex = explorer->lanes.vertices[row],
                   lane = explorer->lanes.places[vertex].lane;
    const enum mark mark = mark_of(&explorer->shown.vertices.at[vertex]);
    const bool ascii = screen_is_ascii(), scrolls = shown < explorer->lanes.lanes.count;
    struct cell cells[MAX_SHOWN_LANES];
    lanes_row(&explorer->lanes, row, explorer->first_lane, shown, cells);
    if (scrolls)
        draw_text(line, STYLE_BOLD, lane < explorer->first_lane ? "<" : " ");
    for (uint32_t i = 0; i < shown; i++) {
        if (cells[i].is_event)
            draw_text(line,
                      (mark == MARK_VOID || mark == MARK_MISSING
                           ? STYLE_BAD
                           : style_of_number(cells[i].branch)) |
                          STYLE_BOLD,
                      mark_symbol(mark, ascii));
        else
            draw_text(line, style_of_number(cells[i].branch), links_symbol(cells[i].links, ascii));
        draw_text(line, style_of_number(cells[i].bridge_branch),
                  links_symbol(cells[i].bridged ? LINK_LEFT : 0, ascii));
    }
    if (scrolls)
        draw_text(line, STYLE_BOLD, lane >= explorer->first_lane + shown ? "> " : "  ");
}

static void draw_caption(const struct explorer *explorer, struct area line, uint32_t row,
                         const uint8_t *kin)
{
    static const char *const kin_marks[] = {"~ ", "a ", "d ", "= "};
    const uint32_t vertex = explorer->lanes.vertices[row],
                   cursor = row == explorer->row ? STYLE_REVERSE : 0;
    const uint32_t style = (kin ? kin_style(kin[vertex]) : STYLE_PLAIN) | cursor,
                   faint = cursor ? style : STYLE_FAINT;
    struct caption caption = {0};
    subject_caption(explorer->subject, &explorer->shown.vertices.at[vertex], &caption);
    if (cursor)
        draw_fill(line, style, " ");
    if (kin)
        draw_text(&line, style | STYLE_BOLD, kin_marks[kin[vertex]]);
    const size_t date =
        line.width >= ROOMY_COLUMNS ? 0 : MIN(caption.time.length, strlen("2000-01-01 "));
    const bool has_id =
        line.width >= SNUG_COLUMNS || caption.sender.length == 0 || explorer->subject.dump;
    if (has_id)
        draw_column(&line, faint, buffer_span(&caption.id),
                    line.width >= ROOMY_COLUMNS && explorer->subject.dump ? 2 * ID_COLUMNS
                                                                          : ID_COLUMNS,
                    false);
    draw_format(&line, faint, "%s%s ", has_id ? " " : "", buffer_text(&caption.time) + date);
    draw_span(&line, style | STYLE_BOLD, glyphs_fit(buffer_span(&caption.sender), line.width / 2));
    draw_text(&line, style, caption.sender.length ? " " : "");
    draw_column(&line, style, buffer_span(&caption.text), line.width, false);
    caption_free(&caption);
}

static void draw_summary(const struct explorer *explorer, struct area line, uint32_t shown)
{
    const struct dag_counts counts = explorer->counts;
    draw_fill(line, STYLE_BAR, " ");
    draw_format(&line, STYLE_BAR | STYLE_BOLD, " width %u", counts.width);
    draw_format(&line, STYLE_BAR, "  %s%u event%s  %u fork%s  %u merge%s ",
                explorer->window < explorer->known_size ? "last " : "", counts.events,
                text_plural(counts.events), counts.forks, text_plural(counts.forks), counts.merges,
                text_plural(counts.merges));
    if (explorer->hidden > 0)
        draw_format(&line, STYLE_BAR_WARNING, " %u event%s ago ", explorer->hidden,
                    text_plural(explorer->hidden));
    if (shown < explorer->lanes.lanes.count)
        draw_format(&line, STYLE_BAR, " lanes %u-%u of %u ", explorer->first_lane + 1,
                    explorer->first_lane + shown, explorer->lanes.lanes.count);
    else
        draw_format(&line, STYLE_BAR, " row %u ", explorer->row + 1);
    struct area hint = area_take_right(&line, (int32_t)strlen("? keys  q close "));
    draw_text(&hint, STYLE_BAR, "? keys  q close ");
}

static void draw_search(const struct explorer *explorer, struct area line)
{
    struct buffer text = {0};
    text_add_visible(&text,
                     buffer_span(explorer->typing ? &explorer->query.text : &explorer->last_query),
                     false);
    draw_text(&line, explorer->typing ? STYLE_ACCENT | STYLE_BOLD : STYLE_BAD,
              explorer->typing ? "find> " : "no event matches ");
    struct span end = buffer_span(&text);
    for (int32_t excess = glyphs_width(end) + 1 - line.width; excess > 0 && end.length > 0;)
        excess -= glyph_take(&end).width;
    draw_span(&line, STYLE_PLAIN, end);
    draw_text(&line, explorer->typing ? STYLE_REVERSE : STYLE_PLAIN, " ");
    buffer_free(&text);
}

static void draw_legend(const struct explorer *explorer, struct area line)
{
    if (explorer->highlight) {
        draw_text(&line, STYLE_PLAIN, "= this event  ");
        draw_text(&line, kin_style(KIN_ANCESTOR), "a ancestor  ");
        draw_text(&line, kin_style(KIN_DESCENDANT), "d descendant  ");
        draw_text(&line, kin_style(KIN_CONCURRENT), "~ concurrent");
        return;
    }
    for (uint32_t mark = MARK_ROOT; mark < MARK_COUNT; mark++) {
        if (line.width < (int32_t)strlen(mark_name(mark)) + 2)
            break;
        draw_text(&line, STYLE_BOLD, mark_symbol(mark, screen_is_ascii()));
        draw_format(&line, STYLE_FAINT, " %s ", mark_name(mark));
    }
}

void explorer_draw(struct explorer *explorer, struct area area)
{
    explorer_follow_room(explorer);
    const struct area summary = area_take_bottom(&area, area.height > 1);
    const uint32_t count = explorer->shown.vertices.count,
                   shown = MIN(MIN(explorer->lanes.lanes.count, MAX_SHOWN_LANES),
                               (uint32_t)area.width / 4 + 1);
    if (explorer->reading)
        pager_draw(&explorer->pager, area);
    else if (explorer->typing || explorer->search_failed)
        draw_search(explorer, area_take_bottom(&area, area.height > 1));
    else
        draw_legend(explorer, area_take_bottom(&area, area.height > 3));
    explorer->page = (uint32_t)MAX(1, area.height);
    if (count > 0 && !explorer->reading) {
        const uint32_t lane = explorer->lanes.places[explorer_cursor_vertex(explorer)].lane;
        if (explorer->follows_cursor &&
            (lane < explorer->first_lane || lane >= explorer->first_lane + shown))
            explorer->first_lane = lane - MIN(lane, shown / 2);
        explorer->first_lane = MIN(explorer->first_lane, explorer->lanes.lanes.count - shown);
        explorer->top =
            MAX(MIN(MIN(explorer->top, explorer->row), count - MIN(count, explorer->page)),
                explorer->row + 1 - MIN(explorer->row + 1, explorer->page));
        uint8_t *kin = explorer->highlight
                           ? dag_kinship(&explorer->shown, explorer_cursor_vertex(explorer))
                           : NULL;
        for (uint32_t row = explorer->top; row < MIN(count, explorer->top + explorer->page);
             row++) {
            struct area line = area_row(area, (int32_t)(row - explorer->top));
            draw_text(&line, STYLE_BOLD, row == explorer->row ? screen_symbol("▸", ">") : " ");
            draw_lanes(explorer, &line, row, shown);
            draw_caption(explorer, line, row, kin);
        }
        free(kin);
    }
    draw_summary(explorer, summary, shown);
}
