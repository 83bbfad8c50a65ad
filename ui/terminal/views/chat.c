#include "ui/terminal/views/chat.h"

#include "data/member/membership.h"
#include "lib/words.h"
#include "src/base/text.h"
#include "ui/terminal/views/gutter.h"
#include "ui/terminal/views/quiet_runs.h"
#include "ui/terminal/views/rows.h"
#include "ui/text/glyphs.h"
#include "ui/text/markup.h"

enum {
    TIME_COLUMNS = 6,
    RECEIPT_COLUMNS = 3,
    MIN_NICK_COLUMNS = 8,
    MAX_NICK_COLUMNS = 24,
    TIMELESS_BELOW = 36,

    MAX_JUNCTION_ROWS = 2,
    /* Above a message that is jumped to, with space for the rules across the screen. */
    ROWS_OF_CONTEXT = 5,
    /* How far past the screen the graph is read, for the lanes that lead there. */
    LOOK_AHEAD = 200,
};

struct shown {
    uint32_t node;
    struct block block;
};

/* One frame of the timeline, or the part of it below a quiet run. Lists run from the bottom of the
 * screen up. */
struct sheet {
    struct pane *pane;
    struct graph *graph;
    struct area area;
    int32_t nick_width, y, rows_below;
    bool ends_at_quiet_run;
    uint32_t first_position, end_position;
    VEC(struct shown) shown;
    struct gutter gutter;
    const struct dag *dag;
    /* By vertex: an event of someone else's descends from it. */
    bool *received;
};

static uint32_t end_position(struct pane *pane)
{
    struct graph *graph = store_graph(pane->store);
    return pane->anchor == NONE ? graph_size(graph)
                                : graph_timeline_position(graph, pane->anchor) + 1;
}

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

/* Collects the events that fill the screen, and those between them that do not show. */
static void gather(struct sheet *sheet)
{
    const index_list *order = graph_timeline(sheet->graph);
    drop_blocks(sheet);
    sheet->pane->text_width = text_width(sheet);
    sheet->first_position = sheet->end_position;
    uint32_t quiet = 0;
    for (int32_t rows = -sheet->rows_below;
         rows < sheet->area.height && sheet->first_position > 0 && quiet < QUIET_RUN;) {
        const uint32_t node = order->at[--sheet->first_position];
        quiet++;
        if (!outline_includes(sheet->pane->store, node, WITH_VOID_SHOWN))
            continue;
        const struct block block = block_of(sheet->pane, node, sheet->pane->text_width);
        if (node == sheet->pane->anchor)
            rows = -(sheet->rows_below = sheet->pane->rows_below =
                         MAX(0, MIN(sheet->rows_below, (int32_t)block.rows.count - 1)));
        rows += (int32_t)block.rows.count;
        if (block.rows.count > 0)
            quiet = 0;
        VEC_PUSH(sheet->shown, {node, block});
    }
    sheet->ends_at_quiet_run = quiet == QUIET_RUN;
}

/* Widens the names and the gutter to what is on screen. True if the text must be wrapped anew. */
static bool fit_columns(struct sheet *sheet)
{
    struct store *store = sheet->pane->store;
    const int32_t before = text_width(sheet);
    gutter_lay_out(&sheet->gutter, store, sheet->first_position,
                   MIN(graph_size(sheet->graph), sheet->end_position + LOOK_AHEAD),
                   sheet->area.width);
    sheet->dag = &sheet->gutter.outline->dag;
    VEC_EACH (shown, sheet->shown) {
        struct buffer nick = {0};
        if (shown->block.is_message)
            words_add_user(&nick, store, graph_node(sheet->graph, shown->node)->author);
        sheet->nick_width =
            MAX(sheet->nick_width, MIN(glyphs_width(buffer_span(&nick)),
                                       MIN(MAX_NICK_COLUMNS, sheet->area.width / 4)));
        buffer_free(&nick);
    }
    sheet->received = allocate(sheet->dag->vertices.count, sizeof(bool));
    for (uint32_t v = sheet->dag->vertices.count; v-- > 0;) {
        const bool proves = sheet->received[v] ||
                            graph_node(sheet->graph, sheet->dag->vertices.at[v].source)->author !=
                                store_self(store);
        for (uint32_t i = 0; proves && i < sheet->dag->vertices.at[v].parent_count; i++)
            sheet->received[dag_parent(sheet->dag, v, i)] = true;
    }
    return text_width(sheet) != before;
}

uint32_t chat_user_style(const struct store *store, uint32_t user)
{
    return user == store_self(store)
               ? STYLE_BOLD
               : style_of_number(room_user_id(store_room(store), user)->bytes[0]);
}

static struct area next_line(struct sheet *sheet)
{
    return area_row(sheet->area, --sheet->y);
}

static void draw_receipt(const struct sheet *sheet, struct area line, uint32_t vertex)
{
    const uint32_t node = sheet->dag->vertices.at[vertex].source;
    if (sheet->received[vertex])
        draw_text(&line, STYLE_GOOD, screen_symbol(" ✓✓", " ++"));
    else
        draw_text(&line, STYLE_FAINT,
                  node < sheet->pane->unread.held ? screen_symbol(" ✓", " +")
                                                  : screen_symbol(" ·", " ."));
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
    struct store *store = sheet->pane->store;
    const struct node *event = graph_node(sheet->graph, shown->node);

    const bool is_selected =
                   shown->node == sheet->pane->selected || shown->node == sheet->pane->pointed,
               is_late = unread_came_late(&sheet->pane->unread, shown->node);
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
    if (shown->block.is_message && !shown->block.is_emote)
        words_add_user(&text, store, event->author);
    else
        buffer_add_text(&text, shown->block.is_emote ? "*" : "--");
    /* The piece of key that tells look-alikes apart must outlast the cut. */
    const char *key = strrchr(buffer_text(&text), '@');
    const int32_t key_width = key && glyphs_width(buffer_span(&text)) > sheet->nick_width
                                  ? MIN(sheet->nick_width, (int32_t)strlen(key))
                                  : 0;
    uint32_t style = STYLE_FAINT;
    if (shown->block.is_message)
        style = chat_user_style(store, event->author) |
                (shown->block.mentions ? STYLE_REVERSE | STYLE_BOLD : 0);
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
    const bool is_roomy = sheet->area.width >= TIMELESS_BELOW,
               is_own =
                   graph_node(sheet->graph, shown->node)->author == store_self(sheet->pane->store);
    const bool is_void = room_is_void(store_room(sheet->pane->store), shown->node) ||
                         membership_is_undelivered(sheet->pane->store, shown->node);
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
        const uint32_t style = row_style(row, shown->node == sheet->pane->selected);
        if (row->kind == ROW_QUOTE)
            draw_column(&line, style, span_of(row->text), line.width, false);
        else
            draw_words(&line, style, row);
        if (i != block->head || !block->is_message)
            continue;
        if (is_void)
            draw_text(&receipt, STYLE_WARNING, screen_symbol(" ✗", " x"));
        else if (is_own)
            draw_receipt(sheet, receipt, vertex);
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

static void draw_sheet(struct sheet *sheet)
{
    struct pane *pane = sheet->pane;
    struct buffer day = {0}, day_below = {0};
    bool message_below = false;
    uint32_t junctions = 0;
    uint32_t vertex = sheet->dag->vertices.count;
    sheet->y = sheet->area.height + sheet->rows_below;
    VEC_EACH (shown, sheet->shown) {
        while (sheet->dag->vertices.at[--vertex].source != shown->node)
            continue;
        if (shown->block.rows.count == 0) {
            /* An event that does not show still gets a row if lanes join or part there. */
            if (shown->node != pane->anchor && gutter_turns(&sheet->gutter, vertex) &&
                junctions++ < MAX_JUNCTION_ROWS)
                draw_aside(sheet, vertex, 0, gutter_branches_into(&sheet->gutter, vertex));
            continue;
        }
        buffer_truncate(&day, 0);
        clock_add_time(&day, "%A %e %B %Y", graph_node(sheet->graph, shown->node)->ts);
        if (day_below.length > 0 && strcmp(buffer_text(&day), day_below.bytes) != 0)
            draw_rule(sheet, STYLE_FAINT, day_below.bytes);
        if (shown->node == pane->divider && message_below)
            draw_rule(sheet, STYLE_WARNING, "new messages");
        buffer_splice(&day_below, 0, day_below.length, buffer_span(&day));
        if (sheet->y > 0)
            pane->first_shown = shown->node;
        if (sheet->y > 0 && pane->last_shown == NONE)
            pane->last_shown = shown->node;
        draw_block(sheet, shown, vertex);
        if (gutter_branches_from(&sheet->gutter, vertex) > 0)
            draw_aside(sheet, vertex, LINK_UP, gutter_branches_from(&sheet->gutter, vertex));
        junctions = 0;
        message_below |= shown->block.is_message;
    }
    if (day_below.length > 0)
        draw_rule(sheet, STYLE_FAINT, day_below.bytes);
    buffer_free(&day);
    buffer_free(&day_below);
}

static void fill_sheet(struct sheet *sheet)
{
    gather(sheet);
    const uint32_t gathered = sheet->shown.count;
    if (fit_columns(sheet))
        gather(sheet);
    /* The layout covers only what was gathered first. */
    while (sheet->shown.count > gathered)
        block_free(&sheet->shown.at[--sheet->shown.count].block);
    draw_sheet(sheet);
    drop_blocks(sheet);
    gutter_free(&sheet->gutter);
    free(sheet->received);
}

void chat_draw(struct pane *pane, struct area area)
{
    pane->width = area.width;
    pane->height = area.height;
    pane->needs_another_frame = false;
    pane->first_shown = pane->last_shown = NONE;
    struct sheet sheet = {.nick_width = MIN(MIN_NICK_COLUMNS, area.width / 5),
                          .y = area.height,
                          .rows_below = pane->rows_below,
                          .end_position = end_position(pane)};
    for (;;) {
        area.height = sheet.y;
        sheet = (struct sheet){.pane = pane,
                               .graph = store_graph(pane->store),
                               .area = area,
                               .nick_width = sheet.nick_width,
                               .rows_below = sheet.rows_below,
                               .gutter.shown_lanes = 1,
                               .end_position = sheet.end_position};
        fill_sheet(&sheet);
        if (!sheet.ends_at_quiet_run || sheet.y <= 0)
            return;
        sheet.end_position = quiet_run_start(pane, sheet.first_position);
        sheet.rows_below = 0;
        pane->needs_another_frame |= sheet.end_position == NONE;
        if (sheet.end_position == NONE || sheet.end_position == 0)
            return;
    }
}

static int32_t height_at(struct pane *pane, uint32_t position)
{
    struct block block = block_of(pane, graph_timeline(store_graph(pane->store))->at[position],
                                  MAX(1, pane->text_width));
    const int32_t height = (int32_t)block.rows.count;
    block_free(&block);
    return height;
}

/* Puts the bottom of the screen `above` rows over the end of the event before place `end`. */
static void place_bottom(struct pane *pane, uint32_t end, int32_t above)
{
    struct graph *graph = store_graph(pane->store);
    while (end > 1 && above >= 0) {
        const int32_t height = height_at(pane, end - 1);
        if (above < height)
            break;
        above -= height;
        end--;
    }
    /* The first screen stays full. Two rows are left for the rules across it. */
    int32_t filled = -above;
    for (uint32_t at = end; at > 0 && filled < pane->height - 2; at--)
        filled += height_at(pane, at - 1);
    above -= MAX(0, pane->height - 2 - filled);
    while (above < 0 && end < graph_size(graph))
        above += height_at(pane, end++);
    uint32_t next = end;
    while (above <= 0 && next < graph_size(graph) && height_at(pane, next) == 0)
        next++;
    pane->anchor = end == 0 || (above <= 0 && next == graph_size(graph))
                       ? NONE
                       : graph_timeline(graph)->at[end - 1];
    pane->rows_below = MAX(0, above);
}

void chat_scroll(struct pane *pane, int32_t rows)
{
    place_bottom(pane, end_position(pane), pane->rows_below - rows);
}

void chat_reveal(struct pane *pane, uint32_t node)
{
    struct graph *graph = store_graph(pane->store);
    const bool is_shown = pane->first_shown != NONE &&
                          graph_is_before(graph, pane->first_shown, node) &&
                          !graph_is_before(graph, pane->last_shown, node);
    if (!is_shown)
        place_bottom(pane, graph_timeline_position(graph, node) + 1, -pane->height / 2);
}

void chat_show_from(struct pane *pane, uint32_t node)
{
    const uint32_t position = graph_timeline_position(store_graph(pane->store), node);
    place_bottom(pane, position + 1,
                 height_at(pane, position) - MAX(1, pane->height - ROWS_OF_CONTEXT));
}

uint32_t chat_neighbour(struct pane *pane, uint32_t node, bool later)
{
    struct graph *graph = store_graph(pane->store);
    const index_list *order = graph_timeline(graph);
    struct entry entry;
    for (uint32_t at = node == NONE ? end_position(pane) : graph_timeline_position(graph, node);
         (at += later ? 1 : -1U) < order->count;) {
        if (!timeline_peek(store_timeline(pane->store), order->at[at], &entry))
            continue;
        entry_free(&entry);
        return order->at[at];
    }
    return NONE;
}
