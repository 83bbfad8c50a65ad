#include "ui/views/explorer.h"

#include "src/base/text.h"
#include "ui/graph/lanes.h"
#include "ui/text/glyphs.h"
#include "ui/views/pager.h"

enum {
    /* A live room is laid out from its end. The window grows when the cursor nears its start. */
    FIRST_WINDOW = 4096,
    WINDOW_MARGIN = 200,
    MAX_SHOWN_LANES = 256,
    WHEEL_ROWS = 3,
    ID_COLUMNS = 11,
    ROOMY_COLUMNS = 100,
    SNUG_COLUMNS = 60,
};

static const char help[] =
    "Up Down j k    the row above, below          PgUp PgDn Home End\n"
    "p  c           to a parent, to a child\n"
    "s              to the next parent or child of where you came from\n"
    "f  F           to the next, the previous fork\n"
    "e  E           to the next, the previous extremity\n"
    "h              highlight ancestors, descendants and concurrent events\n"
    "Enter          the event's fields and JSON, and why it is void\n"
    "z              fold or unfold linear runs\n"
    "[  ]           one event back, forward in time      { }  a tenth of it\n"
    "t  n           to the time of this event, back to now\n"
    "Left Right     scroll the lanes\n"
    "q Esc          close\n\n"
    "Time runs down. A line joins a lane at a corner or a junction, and passes behind the others.\n"
    "An extremity that is also something else shows as an extremity.\n\n";

struct explorer {
    struct subject subject;
    /* `shown` is `whole` as of a time, perhaps folded. */
    struct dag whole, shown;
    struct dag_counts counts;
    struct lanes lanes;
    uint32_t window, known_size, known_reshapes, generation;
    /* How many of the latest events are left out. */
    uint32_t hidden;
    bool fold, highlight, reading;
    uint32_t row, top, first_lane, page;
    bool follows_cursor;
    /* The vertex that the last step to a parent or a child left. */
    uint32_t came_from;
    struct pager pager;
};

static uint32_t cursor_vertex(const struct explorer *explorer)
{
    return explorer->lanes.vertices[explorer->row];
}

static uint32_t cursor_source(const struct explorer *explorer)
{
    return explorer->shown.vertices.count
               ? explorer->shown.vertices.at[cursor_vertex(explorer)].source
               : NONE;
}

static void lay_out(struct explorer *explorer, uint32_t source)
{
    const uint32_t count = explorer->whole.vertices.count,
                   above = explorer->row - MIN(explorer->top, explorer->row);
    explorer->hidden = MIN(explorer->hidden, count - (count > 0));
    lanes_free(&explorer->lanes);
    dag_free(&explorer->shown);
    explorer->shown = dag_select(&explorer->whole, count - explorer->hidden, explorer->fold);
    explorer->counts = dag_count(&explorer->shown);
    explorer->lanes = lanes_lay_out(&explorer->shown, true);
    uint32_t vertex = dag_find(&explorer->shown, source);
    if (vertex == NONE && explorer->fold) {
        /* The event is inside a fold, which has the source of its first event. */
        const uint32_t inside = dag_find(&explorer->whole, source);
        if (inside != NONE)
            vertex = dag_find(
                &explorer->shown,
                explorer->whole.vertices.at[dag_run_start(&explorer->whole, inside)].source);
    }
    explorer->row =
        count == 0 ? 0
                   : explorer->lanes.places[MIN(vertex, explorer->shown.vertices.count - 1)].row;
    explorer->top = explorer->row - MIN(above, explorer->row);
    explorer->came_from = NONE;
    explorer->follows_cursor = true;
}

static bool load(struct explorer *explorer, uint32_t source, struct error *error)
{
    struct ledger *ledger = explorer->subject.ledger;
    dag_free(&explorer->whole);
    if (!subject_dag(explorer->subject, explorer->window, &explorer->whole, error))
        return false;
    if (ledger) {
        explorer->known_size = graph_size(ledger_graph(ledger));
        explorer->known_reshapes = room_reshapes(ledger_room(ledger));
        explorer->generation = ledger_generation(ledger);
    }
    lay_out(explorer, source);
    return true;
}

/* A cursor on the last row stays on the newest event; a time in the past stays where it is. */
static void follow_room(struct explorer *explorer)
{
    struct ledger *ledger = explorer->subject.ledger;
    struct error impossible;
    if (!ledger)
        return;
    const uint32_t size = graph_size(ledger_graph(ledger));
    const bool is_rebuilt = explorer->generation != ledger_generation(ledger);
    const bool needs_more =
        explorer->window < size && !explorer->fold && explorer->row < WINDOW_MARGIN;
    if (!is_rebuilt && !needs_more && size == explorer->known_size &&
        room_reshapes(ledger_room(ledger)) == explorer->known_reshapes)
        return;
    if (needs_more)
        explorer->window *= 4;
    explorer->hidden =
        explorer->hidden > 0 && !is_rebuilt ? explorer->hidden + size - explorer->known_size : 0;
    load(explorer,
         is_rebuilt || explorer->row + 1 == explorer->shown.vertices.count
             ? NONE
             : cursor_source(explorer),
         &impossible);
}

struct explorer *explorer_new(struct subject subject, uint32_t source, struct error *error)
{
    struct explorer *explorer = NEW(struct explorer);
    *explorer = (struct explorer){.subject = subject, .window = FIRST_WINDOW};
    if (subject.ledger && source != NONE)
        explorer->window += graph_size(ledger_graph(subject.ledger)) -
                            graph_timeline_position(ledger_graph(subject.ledger), source);
    if (load(explorer, source, error))
        return explorer;
    explorer_free(explorer);
    return NULL;
}

void explorer_free(struct explorer *explorer)
{
    if (!explorer)
        return;
    lanes_free(&explorer->lanes);
    dag_free(&explorer->shown);
    dag_free(&explorer->whole);
    buffer_free(&explorer->pager.text);
    free(explorer);
}

static uint32_t kin_style(enum kinship kin)
{
    return kin == KIN_ANCESTOR     ? STYLE_ACCENT
           : kin == KIN_DESCENDANT ? STYLE_GOOD
           : kin == KIN_CONCURRENT ? STYLE_WARNING
                                   : STYLE_PLAIN;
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
    const bool has_id = line.width >= SNUG_COLUMNS || caption.sender.length == 0;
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
    follow_room(explorer);
    const struct area summary = area_take_bottom(&area, area.height > 1);
    const uint32_t count = explorer->shown.vertices.count,
                   shown = MIN(MIN(explorer->lanes.lanes.count, MAX_SHOWN_LANES),
                               (uint32_t)area.width / 4 + 1);
    if (explorer->reading)
        pager_draw(&explorer->pager, area);
    else
        draw_legend(explorer, area_take_bottom(&area, area.height > 3));
    explorer->page = (uint32_t)MAX(1, area.height);
    if (count > 0 && !explorer->reading) {
        const uint32_t lane = explorer->lanes.places[cursor_vertex(explorer)].lane;
        if (explorer->follows_cursor &&
            (lane < explorer->first_lane || lane >= explorer->first_lane + shown))
            explorer->first_lane = lane - MIN(lane, shown / 2);
        explorer->first_lane = MIN(explorer->first_lane, explorer->lanes.lanes.count - shown);
        explorer->top =
            MAX(MIN(MIN(explorer->top, explorer->row), count - MIN(count, explorer->page)),
                explorer->row + 1 - MIN(explorer->row + 1, explorer->page));
        uint8_t *kin =
            explorer->highlight ? dag_kinship(&explorer->shown, cursor_vertex(explorer)) : NULL;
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

static bool has_edge(const struct dag *dag, uint32_t child, uint32_t parent)
{
    for (uint32_t i = 0; i < dag->vertices.at[child].parent_count; i++)
        if (dag_parent(dag, child, i) == parent)
            return true;
    return false;
}

enum goal { GOAL_FORK, GOAL_EXTREMITY, GOAL_PARENT, GOAL_CHILD };

/* Moves to the next row, in the direction and round the end, whose vertex is a goal of `relative`.
 */
static void seek(struct explorer *explorer, enum goal goal, uint32_t relative, bool down)
{
    const struct dag *dag = &explorer->shown;
    const uint32_t count = dag->vertices.count;
    for (uint32_t step = 1; step < count; step++) {
        const uint32_t row = (explorer->row + (down ? step : count - step)) % count,
                       v = explorer->lanes.vertices[row];
        const bool is_goal[] = {dag->vertices.at[v].children > 1, dag->vertices.at[v].children == 0,
                                goal == GOAL_PARENT && has_edge(dag, relative, v),
                                goal == GOAL_CHILD && has_edge(dag, v, relative)};
        if (!is_goal[goal])
            continue;
        explorer->row = row;
        explorer->came_from = goal >= GOAL_PARENT ? relative : NONE;
        return;
    }
}

static void move_by(struct explorer *explorer, int64_t rows)
{
    explorer->row =
        (uint32_t)MAX(0, MIN(explorer->row + rows, (int64_t)explorer->shown.vertices.count - 1));
    explorer->came_from = NONE;
}

static void travel(struct explorer *explorer, int64_t back)
{
    explorer->hidden = (uint32_t)MAX(0, explorer->hidden + back);
    lay_out(explorer, NONE);
}

static void read_about(struct explorer *explorer, bool event)
{
    struct buffer *text = &explorer->pager.text;
    buffer_truncate(text, 0);
    if (event)
        subject_add_details(explorer->subject, &explorer->shown, cursor_vertex(explorer), text);
    else
        buffer_add_text(text, help);
    for (uint32_t mark = 0; !event && mark < MARK_COUNT; mark++)
        buffer_printf(text, "%s %s\n", mark_symbol(mark, screen_is_ascii()), mark_name(mark));
    explorer->pager.top = 0;
    explorer->reading = true;
}

bool explorer_key(struct explorer *explorer, int32_t key)
{
    follow_room(explorer);
    if (explorer->reading) {
        explorer->reading = pager_key(&explorer->pager, key == 'j'   ? PRESS_DOWN
                                                        : key == 'k' ? PRESS_UP
                                                        : key == ' ' ? PRESS_PAGE_DOWN
                                                                     : key);
        return true;
    }
    if (key == 'q' || key == PRESS_ESCAPE || explorer->shown.vertices.count == 0)
        return false;
    const uint32_t vertex = cursor_vertex(explorer), count = explorer->whole.vertices.count;
    explorer->follows_cursor = key != PRESS_LEFT && key != PRESS_RIGHT;
    switch (key) {
    case PRESS_UP:
    case 'k':
        move_by(explorer, -1);
        break;
    case PRESS_DOWN:
    case 'j':
        move_by(explorer, 1);
        break;
    case PRESS_WHEEL_UP:
        move_by(explorer, -WHEEL_ROWS);
        break;
    case PRESS_WHEEL_DOWN:
        move_by(explorer, WHEEL_ROWS);
        break;
    case PRESS_PAGE_UP:
        move_by(explorer, -(int64_t)explorer->page);
        break;
    case PRESS_PAGE_DOWN:
    case ' ':
        move_by(explorer, explorer->page);
        break;
    case PRESS_HOME:
    case 'g':
        move_by(explorer, -(int64_t)count);
        break;
    case PRESS_END:
    case 'G':
        move_by(explorer, count);
        break;
    case PRESS_LEFT:
        explorer->first_lane -= MIN(explorer->first_lane, WHEEL_ROWS);
        break;
    case PRESS_RIGHT:
        explorer->first_lane += WHEEL_ROWS;
        break;
    case 'p':
        seek(explorer, GOAL_PARENT, vertex, false);
        break;
    case 'c':
        seek(explorer, GOAL_CHILD, vertex, true);
        break;
    case 's':
        if (explorer->came_from != NONE)
            seek(explorer, vertex < explorer->came_from ? GOAL_PARENT : GOAL_CHILD,
                 explorer->came_from, vertex > explorer->came_from);
        break;
    case 'f':
    case 'F':
        seek(explorer, GOAL_FORK, NONE, key == 'f');
        break;
    case 'e':
    case 'E':
        seek(explorer, GOAL_EXTREMITY, NONE, key == 'e');
        break;
    case 'h':
        explorer->highlight = !explorer->highlight;
        break;
    case 'z':
        explorer->fold = !explorer->fold;
        lay_out(explorer, cursor_source(explorer));
        break;
    case '[':
    case ']':
        travel(explorer, key == '[' ? 1 : -1);
        break;
    case '{':
    case '}':
        travel(explorer, (key == '{' ? 1 : -1) * (int64_t)(count / 10 + 1));
        break;
    case 't':
        travel(explorer, (int64_t)count - explorer->hidden - 1 -
                             dag_find(&explorer->whole, cursor_source(explorer)));
        break;
    case 'n':
        travel(explorer, -(int64_t)count);
        break;
    case PRESS_ENTER:
    case '?':
    case PRESS_F1:
        read_about(explorer, key == PRESS_ENTER);
        break;
    default:
        break;
    }
    return true;
}
