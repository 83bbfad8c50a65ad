#include "ui/terminal/explorer/draw.h"

#include "src/base/text.h"
#include "ui/graph/set_aside.h"
#include "ui/text/glyphs.h"
#include "ui/text/keymap.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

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

static void draw_lanes(const struct explorer_frame *frame, struct area *line, uint32_t row,
                       uint32_t shown)
{
    const uint32_t vertex = frame->scene->lanes.vertices[row],
                   lane = frame->scene->lanes.places[vertex].lane;
    const enum mark mark = mark_of(&frame->scene->dag.vertices.at[vertex]);
    const bool ascii = screen_is_ascii(), scrolls = shown < frame->scene->lanes.lanes.count;
    struct cell cells[MAX_SHOWN_LANES];
    lanes_row(&frame->scene->lanes, row, frame->cursor->first_lane, shown, cells);
    if (scrolls)
        draw_text(line, STYLE_BOLD, lane < frame->cursor->first_lane ? "<" : " ");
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
        draw_text(line, STYLE_BOLD, lane >= frame->cursor->first_lane + shown ? "> " : "  ");
}

static void draw_tag(const struct scene *scene, struct area *line, uint32_t source)
{
    const char *tag =
        scene->relation == RELATION_CONCURRENT && index_list_has(&scene->common, source) ? "common"
                                                                                         : NULL;
    if (source == scene->marks[0] || source == scene->marks[1])
        tag = source == scene->marks[0] ? "A" : "B";
    if (tag)
        draw_format(line, STYLE_BAR_WARNING | STYLE_BOLD, "[%s] ", tag);
}

static void draw_caption(const struct explorer_frame *frame, struct area line, uint32_t row,
                         const uint8_t *kin)
{
    static const char *const kin_marks[] = {"~ ", "a ", "d ", "= "};
    const uint32_t vertex = frame->scene->lanes.vertices[row],
                   cursor = row == frame->cursor->row ? STYLE_REVERSE : 0;
    const uint32_t style = (kin ? kin_style(kin[vertex]) : STYLE_PLAIN) | cursor,
                   faint = cursor ? style : STYLE_FAINT;
    struct caption caption = {0};
    subject_caption(frame->subject, &frame->scene->dag.vertices.at[vertex], &caption);
    if (cursor)
        draw_fill(line, style, " ");
    if (kin)
        draw_text(&line, style | STYLE_BOLD, kin_marks[kin[vertex]]);
    draw_tag(frame->scene, &line, frame->scene->dag.vertices.at[vertex].source);
    const size_t date =
        line.width >= ROOMY_COLUMNS ? 0 : MIN(caption.time.length, strlen("2000-01-01 "));
    const bool has_id =
        line.width >= SNUG_COLUMNS || caption.time.length == 0 || frame->subject.dump;
    if (has_id)
        draw_column(&line, faint, buffer_span(&caption.id),
                    line.width >= ROOMY_COLUMNS && frame->subject.dump ? 2 * ID_COLUMNS
                                                                       : ID_COLUMNS,
                    false);
    draw_format(&line, faint, "%s%s ", has_id ? " " : "", buffer_text(&caption.time) + date);
    draw_span(&line, style | STYLE_BOLD, glyphs_fit(buffer_span(&caption.sender), line.width / 2));
    draw_text(&line, style, caption.sender.length ? " " : "");
    draw_column(&line, style, buffer_span(&caption.text), line.width, false);
    caption_free(&caption);
}

static void draw_summary(const struct explorer_frame *frame, struct area line, uint32_t shown)
{
    const struct dag_counts counts = frame->scene->counts;
    draw_fill(line, STYLE_BAR, " ");
    struct buffer second = {0};
    set_aside_add_width(&second, counts);
    draw_format(&line, STYLE_BAR | STYLE_BOLD, " width %u%s", counts.width, buffer_text(&second));
    buffer_free(&second);
    draw_format(&line, STYLE_BAR, "  %s%u event%s  %u fork%s  %u merge%s ",
                frame->scene->outline->has_older ? "last " : "", counts.events,
                text_plural(counts.events), counts.forks, text_plural(counts.forks), counts.merges,
                text_plural(counts.merges));
    if (frame->scene->hidden > 0)
        draw_format(&line, STYLE_BAR_WARNING, " %u event%s ago ", frame->scene->hidden,
                    text_plural(frame->scene->hidden));
    if (frame->is_behind)
        draw_text(&line, STYLE_BAR_WARNING, " working ");
    if (shown < frame->scene->lanes.lanes.count)
        draw_format(&line, STYLE_BAR, " lanes %u-%u of %u ", frame->cursor->first_lane + 1,
                    frame->cursor->first_lane + shown, frame->scene->lanes.lanes.count);
    else
        draw_format(&line, STYLE_BAR, " row %u ", frame->cursor->row + 1);
    struct area hint = area_take_right(&line, (int32_t)strlen("? keys  q close "));
    draw_text(&hint, STYLE_BAR, "? keys  q close ");
}

static void draw_query(struct area line, uint32_t style, const char *label,
                       const struct buffer *query, bool has_cursor)
{
    struct buffer text = {0};
    text_add_visible(&text, buffer_span(query), false);
    draw_text(&line, style, label);
    struct span end = buffer_span(&text);
    for (int32_t excess = glyphs_width(end) + 1 - line.width; excess > 0 && end.length > 0;)
        excess -= glyph_take(&end).width;
    draw_span(&line, STYLE_PLAIN, end);
    draw_text(&line, has_cursor ? STYLE_REVERSE : STYLE_PLAIN, " ");
    buffer_free(&text);
}

static void draw_filter(const struct explorer_frame *frame, struct area line)
{
    const struct filter *filter = frame->filter;
    struct buffer text = {0};
    if (filter->sender != NONE)
        subject_add_user(frame->subject, filter->sender, &text);
    buffer_add(&text, " ", text.length > 0 && filter->type != NONE);
    if (filter->type != NONE)
        subject_add_type(frame->subject, filter->type, &text);
    buffer_add(&text, " ", text.length > 0 && filter->text.length > 0);
    text_add_visible(&text, buffer_span(&filter->text), false);
    draw_format(&line, STYLE_WARNING, "only %s: %u row%s", buffer_text(&text),
                cursor_row_count(frame->scene), text_plural(cursor_row_count(frame->scene)));
    draw_text(&line, STYLE_FAINT, "  Esc shows all");
    buffer_free(&text);
}

static void draw_relation(const struct scene *scene, struct area line)
{
    const uint32_t *only = scene->only_known;
    if (scene->relation == RELATION_NONE)
        draw_format(&line, STYLE_WARNING, "%s on another event shows how the two relate",
                    keymap_hint(DO_MARK));
    else if (scene->relation != RELATION_CONCURRENT)
        draw_format(&line, STYLE_WARNING, "A is %s of B, %u event%s apart",
                    scene->relation == RELATION_ANCESTOR ? "an ancestor" : "a descendant",
                    only[0] + only[1], text_plural(only[0] + only[1]));
    else if (scene->common.count == 0)
        draw_text(&line, STYLE_WARNING, "A and B are concurrent, with no common ancestor here");
    else
        draw_format(&line, STYLE_WARNING,
                    "A and B are concurrent, %u and %u events past %u latest common ancestor%s: %s",
                    only[0], only[1], scene->common.count, text_plural(scene->common.count),
                    keymap_hint(DO_COMMON_ANCESTOR));
}

static void draw_legend(const struct explorer_frame *frame, struct area line)
{
    if (frame->highlight) {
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

static void draw_footer(const struct explorer_frame *frame, struct area *area)
{
    const struct graph_search *search = frame->search;
    struct area line =
        area_take_bottom(area, area->height > (frame->prompt != PROMPT_NONE ? 1 : 3));
    if (frame->prompt != PROMPT_NONE)
        draw_query(line, STYLE_ACCENT | STYLE_BOLD,
                   frame->prompt == PROMPT_FIND ? "find> " : "only sender or type> ", frame->query,
                   true);
    else if (search->folded)
        draw_format(&line, STYLE_WARNING, "searching, %u events so far; any key stops",
                    search->done);
    else if (search->has_failed)
        draw_query(line, STYLE_BAD, "no event matches ", frame->last_query, false);
    else
        draw_legend(frame, line);
    if (frame->scene->marks[0] != NONE)
        draw_relation(frame->scene, area_take_bottom(area, area->height > 3));
    if (frame->scene->senders && filter_is_set(frame->filter))
        draw_filter(frame, area_take_bottom(area, area->height > 3));
}

static void draw_rows(const struct explorer_frame *frame, struct area area, uint32_t shown)
{
    const struct scene *scene = frame->scene;
    const uint32_t end =
        MIN(cursor_row_count(frame->scene), frame->cursor->top + frame->cursor->page);
    uint32_t oldest = NONE, newest = 0;
    for (uint32_t row = frame->cursor->top; row < end; row++) {
        oldest = MIN(oldest, scene->lanes.vertices[row]);
        newest = MAX(newest, scene->lanes.vertices[row]);
    }
    uint8_t *kin = frame->highlight
                       ? dag_kinship(&scene->dag, cursor_vertex(frame->cursor, frame->scene),
                                     oldest, newest + 1)
                       : NULL;
    for (uint32_t row = frame->cursor->top; row < end; row++) {
        struct area line = area_row(area, (int32_t)(row - frame->cursor->top));
        draw_text(&line, STYLE_BOLD, row == frame->cursor->row ? screen_symbol("▸", ">") : " ");
        draw_lanes(frame, &line, row, shown);
        draw_caption(frame, line, row, kin);
    }
    free(kin);
}

void explorer_frame_draw(const struct explorer_frame *frame, struct area area)
{
    if (!frame->scene) {
        draw_text(&area, STYLE_FAINT, " Laying the graph out...");
        return;
    }
    const struct area summary = area_take_bottom(&area, area.height > 1);
    const uint32_t shown =
        MIN(MIN(frame->scene->lanes.lanes.count, MAX_SHOWN_LANES), (uint32_t)area.width / 4 + 1);
    if (frame->pager)
        pager_draw(frame->pager, area);
    else
        draw_footer(frame, &area);
    frame->cursor->page = (uint32_t)MAX(1, area.height);
    if (cursor_row_count(frame->scene) > 0 && !frame->pager) {
        cursor_keep_in_view(frame->cursor, frame->scene, shown);
        draw_rows(frame, area, shown);
    }
    draw_summary(frame, summary, shown);
}
