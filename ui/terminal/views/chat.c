#include "ui/terminal/views/chat.h"

#include "src/base/clock.h"
#include "src/base/text.h"
#include "src/meg/id.h"
#include "ui/terminal/screen/terminal_loop.h"
#include "ui/terminal/views/gutter.h"
#include "ui/terminal/views/rows.h"
#include "ui/terminal/views/walk.h"
#include "ui/text/glyphs.h"
#include "ui/text/markup.h"

enum {
    TIME_COLUMNS = 6,
    RECEIPT_COLUMNS = 3,
    MIN_NICK_COLUMNS = 8,
    MAX_NICK_COLUMNS = 24,
    TIMELESS_BELOW = 36,

    MAX_JUNCTION_ROWS = 2,
    MAX_SEEN_LATE = 1000,
    /* How far past the screen the graph is read, for the lanes that lead there. */
    LOOK_AHEAD = 200,
};

struct shown {
    const struct meg_line *line;
    struct block block;
};

/* One frame of the timeline, or the part of it below a long run of events that do not show. Lists
 * run from the bottom of the screen up. */
struct sheet {
    struct pane *pane;
    struct walk *walk;
    /* The step of the walk that it starts with, and the place in the room's order after its end. */
    uint32_t first_step, end;
    struct area area;
    int32_t nick_width, y, rows_below;
    VEC(struct shown) shown;
    struct gutter gutter;
    /* By line: an event of someone else's descends from it. */
    bool *received;
    /* Of what is drawn below, also on earlier sheets. */
    struct buffer day_below;
    bool has_message_below;
};

static int32_t text_width(const struct sheet *sheet)
{
    const bool is_roomy = sheet->area.width >= TIMELESS_BELOW;
    return MAX(1, sheet->area.width - (is_roomy ? TIME_COLUMNS + RECEIPT_COLUMNS : 0) -
                      sheet->nick_width - 1 - 2 * (int32_t)sheet->gutter.shown_lanes);
}

static void drop_blocks(struct sheet *sheet)
{
    VEC_EACH (shown, sheet->shown)
        block_free(&shown->block);
    VEC_FREE(sheet->shown);
}

/* Collects the lines that fill the screen. */
static void gather(struct sheet *sheet)
{
    struct pane *pane = sheet->pane;
    drop_blocks(sheet);
    pane->text_width = text_width(sheet);
    for (int32_t rows = -sheet->rows_below; rows < sheet->area.height;) {
        const struct meg_line *line =
            walk_line(sheet->walk, sheet->first_step + sheet->shown.count);
        if (!line || (line->is_before_gap && sheet->shown.count > 0))
            break;
        const struct block block = block_of(pane, line, pane->text_width);
        if (id_equals(&line->id, &pane->anchor))
            rows = -(sheet->rows_below = pane->rows_below =
                         MAX(0, MIN(sheet->rows_below, (int32_t)block.rows.count - 1)));
        rows += (int32_t)block.rows.count;
        VEC_PUSH(sheet->shown, {line, block});
    }
}

static uint32_t place_of(const struct sheet *sheet, const struct meg_line *line)
{
    return meg_place(sheet->pane->view, line->id.text);
}

/* It also adds the lines' vertices. */
static void find_received(struct sheet *sheet, index_list *vertices)
{
    struct meg_view *view = sheet->pane->view;
    const struct dag *dag = &sheet->gutter.outline->dag;
    bool *is_received = allocate(dag->vertices.count, sizeof *is_received);
    for (uint32_t v = dag->vertices.count; v-- > 0;) {
        const bool proves = is_received[v] || !meg_vertex(view, dag->vertices.at[v].source)->is_own;
        for (uint32_t i = 0; proves && i < dag->vertices.at[v].parent_count; i++)
            is_received[dag_parent(dag, v, i)] = true;
    }
    sheet->received = allocate(sheet->shown.count, sizeof *sheet->received);
    for (uint32_t i = 0; i < sheet->shown.count; i++) {
        const uint32_t vertex =
            outline_find(sheet->gutter.outline,
                         meg_shape(view)->order[place_of(sheet, sheet->shown.at[i].line)]);
        sheet->received[i] = vertex != NONE && is_received[vertex];
        if (vertex != NONE)
            VEC_PUSH(*vertices, vertex);
    }
    free(is_received);
}

/* Widens the names and the gutter to what is on screen. True if the text must be wrapped anew. */
static bool fit_columns(struct sheet *sheet)
{
    struct meg_view *view = sheet->pane->view;
    const int32_t before = text_width(sheet);
    gutter_read(&sheet->gutter, view, place_of(sheet, sheet->shown.at[sheet->shown.count - 1].line),
                MIN(meg_shape(view)->events, sheet->end + LOOK_AHEAD));
    index_list vertices = {0};
    find_received(sheet, &vertices);
    if (sheet->pane->main->others.count > 0)
        gutter_keep_only(&sheet->gutter, &vertices);
    VEC_FREE(vertices);
    gutter_lay_out(&sheet->gutter, sheet->area.width);
    VEC_EACH (shown, sheet->shown)
        if (shown->line->message)
            sheet->nick_width =
                MAX(sheet->nick_width,
                    MIN(glyphs_width(span_of(shown->line->display)) + shown->line->is_lookalike,
                        MIN(MAX_NICK_COLUMNS, sheet->area.width / 4)));
    return text_width(sheet) != before;
}

uint32_t chat_user_style(const struct pane *pane, const struct meg_id *user)
{
    const struct meg_id self = meg_whoami(pane->client);
    struct user_id key = {0};
    user_id_parse(span_of(user->text), &key);
    return id_equals(user, &self) ? STYLE_BOLD : style_of_number(key.bytes[0]);
}

static struct area next_line(struct sheet *sheet)
{
    return area_row(sheet->area, --sheet->y);
}

static void draw_receipt(struct area place, const struct meg_line *line, bool is_received)
{
    if (line->is_void)
        draw_text(&place, STYLE_WARNING, screen_symbol(" ✗", " x"));
    else if (line->message->is_own && is_received)
        draw_text(&place, STYLE_GOOD, screen_symbol(" ✓✓", " ++"));
    else if (line->message->is_own)
        draw_text(&place, STYLE_FAINT,
                  line->is_held ? screen_symbol(" ✓", " +") : screen_symbol(" ·", " ."));
}

static uint32_t marked_style(uint32_t style, int marks)
{
    if (marks & MARKUP_CODE)
        style = (style & STYLE_REVERSE) | STYLE_CODE;
    return style | (marks & MARKUP_EMPHASIS ? STYLE_ITALIC : 0) |
           (marks & MARKUP_STRONG ? STYLE_BOLD : 0) | (marks & MARKUP_URL ? STYLE_UNDERLINE : 0);
}

static void draw_words(struct area *line, uint32_t style, const struct row *row)
{
    if (row->kind == ROW_CODE)
        draw_text(line, STYLE_FAINT, screen_symbol("▏", "|"));
    for (size_t at = 0, end; row->text[at]; at = end) {
        for (end = at; row->text[end] && row->marks[end] == row->marks[at];)
            end++;
        draw_span(line, marked_style(style, row->marks[at]),
                  (struct span){row->text + at, end - at});
    }
}

static void draw_head(const struct sheet *sheet, struct area *line, const struct shown *shown,
                      bool is_roomy)
{
    const struct pane *pane = sheet->pane;
    const struct meg_line *event = shown->line;
    const bool is_selected =
                   id_equals(&event->id, &pane->selected) || id_equals(&event->id, &pane->pointed),
               is_late = event->is_late || id_list_has(&pane->seen_late, &event->id);
    struct buffer text = {0};
    clock_add_time(&text, "%H:%M", event->ts);
    if (is_roomy) {
        draw_span(line, is_late ? STYLE_WARNING | STYLE_REVERSE : STYLE_FAINT, buffer_span(&text));
        const char *sign = is_late ? "!" : " ";
        if (is_selected)
            sign = screen_symbol("▸", ">");
        draw_text(line, is_late ? STYLE_WARNING | STYLE_BOLD : STYLE_BOLD, sign);
    }
    buffer_truncate(&text, 0);
    if (event->message)
        buffer_add_text(&text, event->message->is_emote ? "*" : event->display);
    else
        buffer_add_text(&text, "--");
    buffer_add_text(&text, event->is_lookalike ? "?" : "");
    /* The piece of key that tells look-alikes apart must outlast the cut, as must a tick. */
    const char *key = strrchr(buffer_text(&text), '@');
    key = key ? key : strstr(buffer_text(&text), "✓");
    const int32_t key_width = key && glyphs_width(buffer_span(&text)) > sheet->nick_width
                                  ? MIN(sheet->nick_width, glyphs_width(span_of(key)))
                                  : 0;
    uint32_t style = STYLE_FAINT;
    if (event->message)
        style = chat_user_style(pane, &event->sender) |
                (event->names_user ? STYLE_REVERSE | STYLE_BOLD : 0);
    draw_column(line, style, buffer_span(&text), sheet->nick_width - key_width, true);
    if (key_width > 0)
        draw_column(line, style, span_of(key), key_width, false);
    buffer_free(&text);
}

static uint8_t side_of(uint32_t row, uint32_t head)
{
    if (row == head)
        return 0;
    return row < head ? LINK_UP : LINK_DOWN;
}

static uint32_t row_style(const struct row *row, bool is_selected)
{
    uint32_t style = STYLE_FAINT;
    if (row->kind == ROW_MESSAGE)
        style = STYLE_PLAIN;
    else if (row->kind == ROW_ASIDE)
        style = STYLE_ACCENT;
    if (is_selected && row->kind != ROW_QUOTE)
        style |= STYLE_REVERSE;
    return style;
}

static void draw_block(struct sheet *sheet, const struct shown *shown, uint32_t vertex)
{
    const struct block *block = &shown->block;
    const bool is_roomy = sheet->area.width >= TIMELESS_BELOW;
    for (uint32_t i = block->rows.count; i-- > 0;) {
        const struct row *row = &block->rows.at[i];
        struct area line = next_line(sheet);
        if (row->kind == ROW_URL) {
            area_take_left(&line, line.width - glyphs_width(span_of(row->text)));
            draw_words(&line, STYLE_PLAIN, row);
            continue;
        }
        struct area receipt = area_take_right(&line, is_roomy ? RECEIPT_COLUMNS : 0);
        if (i == block->head)
            draw_head(sheet, &line, shown, is_roomy);
        else
            area_take_left(&line, (is_roomy ? TIME_COLUMNS : 0) + sheet->nick_width);
        area_take_left(&line, 1);
        gutter_draw(&sheet->gutter, &line, vertex, side_of(i, block->head));
        const uint32_t style = row_style(row, id_equals(&shown->line->id, &sheet->pane->selected));
        if (row->kind == ROW_QUOTE)
            draw_column(&line, style, span_of(row->text), line.width, false);
        else
            draw_words(&line, style, row);
        if (i == block->head && shown->line->message)
            draw_receipt(receipt, shown->line, sheet->received[shown - sheet->shown.at]);
    }
}

static void draw_rule(struct sheet *sheet, uint32_t style, const char *label)
{
    struct area line = next_line(sheet);
    draw_fill(line, style, screen_symbol("─", "-"));
    area_take_left(&line, (line.width - glyphs_width(span_of(label))) / 2 - 1);
    draw_format(&line, style, " %s ", label);
}

/* A row of the gutter alone, with a number of branches if that is not 0. */
static void draw_aside(struct sheet *sheet, uint32_t vertex, uint8_t side, uint32_t branches)
{
    struct area line = next_line(sheet);
    area_take_left(&line, (sheet->area.width >= TIMELESS_BELOW ? TIME_COLUMNS : 0) +
                              sheet->nick_width + 1);
    gutter_draw(&sheet->gutter, &line, vertex, side);
    if (branches > 0)
        draw_format(&line, STYLE_FAINT | STYLE_ITALIC, "%u branches %s", branches,
                    side ? "at once" : "join");
}

/* An event that does not show still gets a row if lanes join or part there. Returns the vertex at
 * the place, and moves `end` to that. */
static uint32_t draw_junctions(struct sheet *sheet, uint32_t place)
{
    const uint32_t *order = meg_shape(sheet->pane->view)->order;
    for (uint32_t junctions = 0; --sheet->end > place;) {
        const uint32_t vertex = outline_find(sheet->gutter.outline, order[sheet->end]);
        if (vertex != NONE && gutter_turns(&sheet->gutter, vertex) &&
            junctions++ < MAX_JUNCTION_ROWS)
            draw_aside(sheet, vertex, 0, gutter_branches_into(&sheet->gutter, vertex));
    }
    return outline_find(sheet->gutter.outline, order[place]);
}

static void note_shown(struct pane *pane, const struct meg_line *line)
{
    VEC_PUSH(pane->shown, line->id);
    if (line->is_late && !id_list_has(&pane->seen_late, &line->id))
        VEC_PUSH(pane->seen_late, line->id);
    if (pane->seen_late.count > MAX_SEEN_LATE)
        VEC_REMOVE(pane->seen_late, 0);
    if (line->is_provisional)
        terminal_loop_redraw_in(0);
}

static void draw_sheet(struct sheet *sheet)
{
    struct buffer day = {0}, *day_below = &sheet->day_below;
    sheet->y = sheet->area.height + sheet->rows_below;
    VEC_EACH (shown, sheet->shown) {
        const struct meg_line *line = shown->line;
        const uint32_t vertex = draw_junctions(sheet, place_of(sheet, line));
        if (vertex == NONE)
            continue;
        buffer_truncate(&day, 0);
        clock_add_time(&day, "%A %e %B %Y", line->ts);
        if (day_below->length > 0 && strcmp(buffer_text(&day), day_below->bytes) != 0)
            draw_rule(sheet, STYLE_FAINT, day_below->bytes);
        if (id_equals(&line->id, &sheet->pane->divider) && sheet->has_message_below)
            draw_rule(sheet, STYLE_WARNING, "new messages");
        buffer_splice(day_below, 0, day_below->length, buffer_span(&day));
        if (sheet->y > 0)
            note_shown(sheet->pane, line);
        draw_block(sheet, shown, vertex);
        if (gutter_branches_from(&sheet->gutter, vertex) > 0)
            draw_aside(sheet, vertex, LINK_UP, gutter_branches_from(&sheet->gutter, vertex));
        sheet->has_message_below |= line->message != NULL;
    }
    buffer_free(&day);
}

/* Returns how many lines it has drawn. */
static uint32_t fill_sheet(struct sheet *sheet)
{
    gather(sheet);
    const uint32_t gathered = sheet->shown.count;
    if (fit_columns(sheet))
        gather(sheet);
    /* The layout covers only what was gathered first. */
    while (sheet->shown.count > gathered)
        block_free(&sheet->shown.at[--sheet->shown.count].block);
    const uint32_t count = sheet->shown.count;
    draw_sheet(sheet);
    drop_blocks(sheet);
    gutter_free(&sheet->gutter);
    free(sheet->received);
    return count;
}

void chat_draw(struct pane *pane, struct area area)
{
    struct walk walk = {pane, pane->anchor, .is_hasty = true};
    struct sheet sheet = {.nick_width = MIN(MIN_NICK_COLUMNS, area.width / 5), .y = area.height};
    pane->width = area.width;
    pane->height = area.height;
    pane->shown.count = 0;
    for (uint32_t step = 0; sheet.y > 0 && walk_line(&walk, step); step += fill_sheet(&sheet)) {
        const struct meg_line *first = walk_line(&walk, step);
        area.height = sheet.y;
        sheet = (struct sheet){.pane = pane,
                               .walk = &walk,
                               .first_step = step,
                               .area = area,
                               .nick_width = sheet.nick_width,
                               .day_below = sheet.day_below,
                               .has_message_below = sheet.has_message_below,
                               .rows_below = step == 0 ? pane->rows_below : 0,
                               .gutter.shown_lanes = 1};
        sheet.end = step > 0 || first->is_before_gap || id_is_set(&pane->anchor)
                        ? place_of(&sheet, first) + 1
                        : meg_shape(pane->view)->events;
    }
    if (sheet.day_below.length > 0)
        draw_rule(&sheet, STYLE_FAINT, sheet.day_below.bytes);
    buffer_free(&sheet.day_below);
    if (walk.is_short && sheet.y > 0)
        terminal_loop_redraw_in(0);
    walk_free(&walk);
}
