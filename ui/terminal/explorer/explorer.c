#include "ui/terminal/explorer/explorer.h"

#include "src/base/text.h"
#include "ui/graph/details.h"
#include "ui/graph/reduce.h"
#include "ui/terminal/explorer/draw.h"
#include "ui/text/editor.h"
#include "ui/text/keymap.h"

#include <stdlib.h>
#include <sys/param.h>

enum { WHEEL_ROWS = 3 };

static const char legend[] =
    "\nTime runs down. A line joins a lane at a corner or a junction, and "
    "passes behind the others.\n"
    "An extremity that is also something else shows as an extremity.\n"
    "In a dump, soft-failed and rejected events and outliers show as void.\n\n";

struct explorer {
    struct subject subject;
    struct layout *layout;
    struct cursor cursor;
    bool highlight, reading;
    struct pager pager;
    enum prompt prompt;
    struct editor query;
    /* What an empty query searches for. */
    struct buffer last_query;
    struct graph_search search;
};

struct explorer *explorer_new(struct subject subject, uint32_t place, struct error *error)
{
    struct layout *layout = layout_new(subject, place, error);
    struct explorer *explorer = layout ? NEW(struct explorer) : NULL;
    if (explorer)
        *explorer = (struct explorer){.subject = subject, .layout = layout};
    return explorer;
}

void explorer_free(struct explorer *explorer)
{
    if (!explorer)
        return;
    graph_search_stop(&explorer->search);
    layout_free(explorer->layout);
    buffer_wipe(&explorer->pager.text);
    buffer_free(&explorer->query.text);
    buffer_free(&explorer->last_query);
    free(explorer);
}

struct outline *explorer_outline(const struct explorer *explorer)
{
    return layout_outline(explorer->layout);
}

static void catch_up(struct explorer *explorer)
{
    if (!layout_catch_up(explorer->layout, &explorer->cursor))
        graph_search_stop(&explorer->search);
}

void explorer_draw(struct explorer *explorer, struct area area)
{
    struct layout *layout = explorer->layout;
    catch_up(explorer);
    if (explorer->search.folded) {
        graph_search_step(&explorer->search, explorer->subject, layout, &explorer->cursor);
        catch_up(explorer);
    }
    explorer_frame_draw(&(struct explorer_frame){explorer->subject, layout_scene(layout),
                                                 &explorer->cursor, &layout_wishes(layout)->filter,
                                                 &explorer->search, explorer->prompt,
                                                 &explorer->query.text, &explorer->last_query,
                                                 layout_is_behind(layout), explorer->highlight,
                                                 explorer->reading ? &explorer->pager : NULL},
                        area);
}

static const struct scene *scene_of(const struct explorer *explorer)
{
    return layout_scene(explorer->layout);
}

/* NONE if there is no row. */
static uint32_t current_source(const struct explorer *explorer)
{
    return cursor_row_count(scene_of(explorer)) > 0
               ? cursor_source(&explorer->cursor, scene_of(explorer))
               : NONE;
}

static uint32_t whole_vertex(const struct explorer *explorer)
{
    return outline_find(scene_of(explorer)->outline, current_source(explorer));
}

static void travel(struct explorer *explorer, int64_t back)
{
    layout_wishes(explorer->layout)->hidden =
        (uint32_t)MAX(0, MIN(layout_wishes(explorer->layout)->hidden + back,
                             (int64_t)scene_of(explorer)->outline->dag.vertices.count - 1));
    layout_go_to(explorer->layout, NONE);
}

static void stay(struct explorer *explorer)
{
    layout_go_to(explorer->layout, current_source(explorer));
}

static void toggle_folding(struct explorer *explorer, enum folding folding)
{
    layout_wishes(explorer->layout)->folding ^= folding;
    layout_wishes(explorer->layout)->pinned.count = 0;
    stay(explorer);
}

/* A third mark starts a new pair, and marking a marked event clears both. */
static void mark(struct explorer *explorer)
{
    uint32_t *marks = layout_wishes(explorer->layout)->marks;
    const uint32_t source = current_source(explorer);
    const bool clears = source == marks[0] || source == marks[1];
    if (clears || marks[1] != NONE)
        marks[0] = marks[1] = NONE;
    if (!clears)
        marks[marks[0] != NONE] = source;
    stay(explorer);
}

static void visit_common_ancestor(struct explorer *explorer)
{
    const index_list *common = &scene_of(explorer)->common;
    uint32_t next = 0;
    for (uint32_t i = 0; i < common->count; i++)
        if (common->at[i] == current_source(explorer))
            next = (i + 1) % common->count;
    if (common->count > 0)
        layout_reveal(explorer->layout, &explorer->cursor, common->at[next]);
}

static void filter_like_cursor(struct explorer *explorer, bool by_sender)
{
    const struct fact *fact = &scene_of(explorer)->outline->facts.at[whole_vertex(explorer)];
    uint32_t *only = by_sender ? &layout_wishes(explorer->layout)->filter.sender
                               : &layout_wishes(explorer->layout)->filter.type;
    const uint32_t own = by_sender ? fact->sender : fact->type;
    *only = *only == NONE ? own : NONE;
    stay(explorer);
}

static void clear_filter(struct explorer *explorer)
{
    layout_wishes(explorer->layout)->filter.sender = layout_wishes(explorer->layout)->filter.type =
        NONE;
    buffer_truncate(&layout_wishes(explorer->layout)->filter.text, 0);
    stay(explorer);
}

static void read_about(struct explorer *explorer, bool event)
{
    struct buffer *text = &explorer->pager.text;
    buffer_truncate(text, 0);
    if (event)
        details_add(text, explorer->subject, scene_of(explorer)->outline, whole_vertex(explorer));
    else
        keymap_add_help(text, KEYS_GRAPH);
    buffer_add_text(text, event ? "" : legend);
    for (uint32_t mark = 0; !event && mark < MARK_COUNT; mark++)
        buffer_printf(text, "%s %s\n", mark_symbol(mark, screen_is_ascii()), mark_name(mark));
    explorer->pager.top = 0;
    explorer->reading = true;
}

static void query_key(struct explorer *explorer, int32_t key)
{
    const enum prompt prompt = explorer->prompt;
    const struct span query = buffer_span(&explorer->query.text);
    const bool submits = key == PRESS_ENTER || key == CONTROL('r');
    explorer->prompt = submits || key == PRESS_ESCAPE ? PROMPT_NONE : prompt;
    if (!submits) {
        editor_query_key(&explorer->query, key);
    } else if (prompt == PROMPT_FILTER) {
        clear_filter(explorer);
        buffer_add(&layout_wishes(explorer->layout)->filter.text, query.bytes, query.length);
    } else {
        if (query.length > 0)
            buffer_splice(&explorer->last_query, 0, explorer->last_query.length, query);
        if (explorer->last_query.length > 0 && current_source(explorer) != NONE)
            graph_search_start(&explorer->search, explorer->last_query.bytes,
                               current_source(explorer));
    }
}

bool explorer_is_typing(const struct explorer *explorer)
{
    return explorer->prompt != PROMPT_NONE;
}

static int32_t as_pager_key(int32_t key)
{
    switch (key) {
    case 'j':
        return PRESS_DOWN;
    case 'k':
        return PRESS_UP;
    case ' ':
        return PRESS_PAGE_DOWN;
    default:
        return key;
    }
}

static void act_on_row(struct explorer *explorer, enum action action)
{
    struct cursor *cursor = &explorer->cursor;
    const struct scene *scene = scene_of(explorer);
    const uint32_t vertex = cursor_vertex(cursor, scene),
                   count = scene_of(explorer)->outline->dag.vertices.count;
    cursor->is_followed = action != DO_LANES_LEFT && action != DO_LANES_RIGHT;
    switch (action) {
    case DO_ROW_ABOVE:
        cursor_move_by(cursor, scene, -1);
        break;
    case DO_ROW_BELOW:
        cursor_move_by(cursor, scene, 1);
        break;
    case DO_ROWS_ABOVE:
        cursor_move_by(cursor, scene, -WHEEL_ROWS);
        break;
    case DO_ROWS_BELOW:
        cursor_move_by(cursor, scene, WHEEL_ROWS);
        break;
    case DO_PAGE_ABOVE:
        cursor_move_by(cursor, scene, -(int64_t)cursor->page);
        break;
    case DO_PAGE_BELOW:
        cursor_move_by(cursor, scene, cursor->page);
        break;
    case DO_FIRST_ROW:
        cursor_move_by(cursor, scene, -(int64_t)count);
        break;
    case DO_LAST_ROW:
        cursor_move_by(cursor, scene, count);
        break;
    case DO_LANES_LEFT:
        cursor->first_lane -= MIN(cursor->first_lane, WHEEL_ROWS);
        break;
    case DO_LANES_RIGHT:
        cursor->first_lane += WHEEL_ROWS;
        break;
    case DO_PARENT:
        cursor_seek(cursor, scene, GOAL_PARENT, vertex, false);
        break;
    case DO_CHILD:
        cursor_seek(cursor, scene, GOAL_CHILD, vertex, true);
        break;
    case DO_SIBLING:
        if (cursor->came_from != NONE)
            cursor_seek(cursor, scene, vertex < cursor->came_from ? GOAL_PARENT : GOAL_CHILD,
                        cursor->came_from, vertex > cursor->came_from);
        break;
    case DO_NEXT_FORK:
    case DO_PREVIOUS_FORK:
        cursor_seek(cursor, scene, GOAL_FORK, NONE, action == DO_NEXT_FORK);
        break;
    case DO_NEXT_EXTREMITY:
    case DO_PREVIOUS_EXTREMITY:
        cursor_seek(cursor, scene, GOAL_EXTREMITY, NONE, action == DO_NEXT_EXTREMITY);
        break;
    case DO_ONLY_SENDER:
    case DO_ONLY_TYPE:
        filter_like_cursor(explorer, action == DO_ONLY_SENDER);
        break;
    case DO_MARK:
        mark(explorer);
        break;
    case DO_COMMON_ANCESTOR:
        visit_common_ancestor(explorer);
        break;
    case DO_HIGHLIGHT:
        explorer->highlight = !explorer->highlight;
        break;
    case DO_FOLD:
    case DO_FOLD_ROUTINE:
        toggle_folding(explorer, action == DO_FOLD ? FOLD_PLAIN : FOLD_ROUTINE);
        break;
    case DO_STEP_BACK:
    case DO_STEP_ON:
        travel(explorer, action == DO_STEP_BACK ? 1 : -1);
        break;
    case DO_LEAP_BACK:
    case DO_LEAP_ON:
        travel(explorer, (action == DO_LEAP_BACK ? 1 : -1) * (int64_t)(count / 10 + 1));
        break;
    case DO_THEN:
        travel(explorer, (int64_t)count - layout_wishes(explorer->layout)->hidden - 1 -
                             whole_vertex(explorer));
        break;
    case DO_DETAILS:
        if (scene_of(explorer)->dag.vertices.at[vertex].folded)
            layout_reveal(explorer->layout, &explorer->cursor, current_source(explorer));
        else
            read_about(explorer, true);
        break;
    default:
        break;
    }
}

bool explorer_key(struct explorer *explorer, int32_t key)
{
    const enum action action = keymap_action(KEYS_ANYWHERE, key) == DO_HELP
                                   ? DO_GRAPH_KEYS
                                   : keymap_action(KEYS_GRAPH, key);
    catch_up(explorer);
    const bool was_searching = explorer->search.folded != NULL;
    graph_search_stop(&explorer->search);
    if (explorer->prompt != PROMPT_NONE) {
        query_key(explorer, key);
    } else if (explorer->reading) {
        explorer->reading = pager_key(&explorer->pager, as_pager_key(key));
    } else if (action == DO_CLOSE) {
        if (!was_searching &&
            (key != PRESS_ESCAPE || !filter_is_set(&layout_wishes(explorer->layout)->filter)))
            return false;
        if (!was_searching)
            clear_filter(explorer);
    } else if (action == DO_FIND || action == DO_FILTER) {
        explorer->prompt = action == DO_FIND ? PROMPT_FIND : PROMPT_FILTER;
        editor_set(&explorer->query, span_of(""));
    } else if (action == DO_GRAPH_KEYS) {
        read_about(explorer, false);
    } else if (action == DO_NOW) {
        layout_wishes(explorer->layout)->hidden = 0;
        layout_go_to(explorer->layout, NONE);
    } else if (cursor_row_count(scene_of(explorer)) > 0) {
        act_on_row(explorer, action);
    }
    return true;
}
