/* What each key does in the explorer. */
#include "src/base/text.h"
#include "ui/graph/details.h"
#include "ui/graph/reduce.h"
#include "ui/terminal/explorer/state.h"
#include "ui/text/keymap.h"

enum { WHEEL_ROWS = 3 };

static const char legend[] = "\nTime runs down. A line joins a lane at a corner or a junction, and "
                             "passes behind the others.\n"
                             "An extremity that is also something else shows as an extremity.\n\n";

enum goal { GOAL_FORK, GOAL_EXTREMITY, GOAL_PARENT, GOAL_CHILD };

/* Of the rows that are goals, the first after the cursor in one direction, round the end. */
struct nearest {
    const struct explorer *explorer;
    bool down;
    uint32_t steps, row;
};

static void consider(struct nearest *nearest, uint32_t vertex)
{
    const struct explorer *explorer = nearest->explorer;
    const uint32_t count = explorer_row_count(explorer),
                   row = explorer->scene->lanes.places[vertex].row;
    const uint32_t steps =
        (nearest->down ? count + row - explorer->row : count + explorer->row - row) % count;
    if (steps == 0 || steps >= nearest->steps)
        return;
    nearest->steps = steps;
    nearest->row = row;
}

static void seek(struct explorer *explorer, enum goal goal, uint32_t relative, bool down)
{
    const struct dag *dag = &explorer->scene->dag;
    struct nearest nearest = {explorer, down, NONE, NONE};
    for (uint32_t i = 0; goal == GOAL_PARENT && i < dag->vertices.at[relative].parent_count; i++)
        consider(&nearest, dag_parent(dag, relative, i));
    for (uint32_t v = goal == GOAL_CHILD ? relative : 0;
         goal != GOAL_PARENT && v < dag->vertices.count; v++) {
        const struct vertex *vertex = &dag->vertices.at[v];
        if ((goal == GOAL_FORK && vertex->children > 1) ||
            (goal == GOAL_EXTREMITY && vertex->children == 0 && !(vertex->traits & TRAIT_LEADS_ON)))
            consider(&nearest, v);
        for (uint32_t i = 0; goal == GOAL_CHILD && i < vertex->parent_count; i++)
            if (dag->edges.at[vertex->first_parent + i] == relative)
                consider(&nearest, v);
    }
    if (nearest.row == NONE)
        return;
    explorer->row = nearest.row;
    explorer->came_from = goal >= GOAL_PARENT ? relative : NONE;
}

static void move_by(struct explorer *explorer, int64_t rows)
{
    explorer->row =
        (uint32_t)MAX(0, MIN(explorer->row + rows, (int64_t)explorer_row_count(explorer) - 1));
    explorer->came_from = NONE;
}

static uint32_t whole_vertex(const struct explorer *explorer)
{
    return outline_find(explorer->scene->outline, explorer_cursor_source(explorer));
}

static void travel(struct explorer *explorer, int64_t back)
{
    explorer->hidden = (uint32_t)MAX(
        0, MIN(explorer->hidden + back, (int64_t)explorer->scene->outline->dag.vertices.count - 1));
    explorer_go_to(explorer, NONE);
}

static void stay(struct explorer *explorer)
{
    explorer_go_to(explorer,
                   explorer_row_count(explorer) > 0 ? explorer_cursor_source(explorer) : NONE);
}

static void toggle_folding(struct explorer *explorer, enum folding folding)
{
    explorer->folding ^= folding;
    explorer->pinned.count = 0;
    stay(explorer);
}

/* A third mark starts a new pair, and marking a marked event clears both. */
static void mark(struct explorer *explorer)
{
    uint32_t *marks = explorer->marks;
    const uint32_t source = explorer_cursor_source(explorer);
    const bool clears = source == marks[0] || source == marks[1];
    if (clears || marks[1] != NONE)
        marks[0] = marks[1] = NONE;
    if (!clears)
        marks[marks[0] != NONE] = source;
    stay(explorer);
}

static void visit_common_ancestor(struct explorer *explorer)
{
    const index_list *common = &explorer->scene->common;
    uint32_t next = 0;
    for (uint32_t i = 0; i < common->count; i++)
        if (common->at[i] == explorer_cursor_source(explorer))
            next = (i + 1) % common->count;
    if (common->count > 0)
        explorer_reveal(explorer, common->at[next]);
}

static void filter_like_cursor(struct explorer *explorer, bool by_sender)
{
    const struct fact *fact = &explorer->scene->outline->facts.at[whole_vertex(explorer)];
    uint32_t *only = by_sender ? &explorer->filter.sender : &explorer->filter.type;
    const uint32_t own = by_sender ? fact->sender : fact->type;
    *only = *only == NONE ? own : NONE;
    stay(explorer);
}

static void clear_filter(struct explorer *explorer)
{
    explorer->filter.sender = explorer->filter.type = NONE;
    buffer_truncate(&explorer->filter.text, 0);
    stay(explorer);
}

static void read_about(struct explorer *explorer, bool event)
{
    struct buffer *text = &explorer->pager.text;
    buffer_truncate(text, 0);
    if (event)
        details_add(text, explorer->subject, explorer->scene->outline, whole_vertex(explorer));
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
        buffer_add(&explorer->filter.text, query.bytes, query.length);
    } else {
        if (query.length > 0)
            buffer_splice(&explorer->last_query, 0, explorer->last_query.length, query);
        explorer_start_search(explorer);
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
    const uint32_t vertex = explorer_cursor_vertex(explorer),
                   count = explorer->scene->outline->dag.vertices.count;
    explorer->follows_cursor = action != DO_LANES_LEFT && action != DO_LANES_RIGHT;
    switch (action) {
    case DO_ROW_ABOVE:
        move_by(explorer, -1);
        break;
    case DO_ROW_BELOW:
        move_by(explorer, 1);
        break;
    case DO_ROWS_ABOVE:
        move_by(explorer, -WHEEL_ROWS);
        break;
    case DO_ROWS_BELOW:
        move_by(explorer, WHEEL_ROWS);
        break;
    case DO_PAGE_ABOVE:
        move_by(explorer, -(int64_t)explorer->page);
        break;
    case DO_PAGE_BELOW:
        move_by(explorer, explorer->page);
        break;
    case DO_FIRST_ROW:
        move_by(explorer, -(int64_t)count);
        break;
    case DO_LAST_ROW:
        move_by(explorer, count);
        break;
    case DO_LANES_LEFT:
        explorer->first_lane -= MIN(explorer->first_lane, WHEEL_ROWS);
        break;
    case DO_LANES_RIGHT:
        explorer->first_lane += WHEEL_ROWS;
        break;
    case DO_PARENT:
        seek(explorer, GOAL_PARENT, vertex, false);
        break;
    case DO_CHILD:
        seek(explorer, GOAL_CHILD, vertex, true);
        break;
    case DO_SIBLING:
        if (explorer->came_from != NONE)
            seek(explorer, vertex < explorer->came_from ? GOAL_PARENT : GOAL_CHILD,
                 explorer->came_from, vertex > explorer->came_from);
        break;
    case DO_NEXT_FORK:
    case DO_PREVIOUS_FORK:
        seek(explorer, GOAL_FORK, NONE, action == DO_NEXT_FORK);
        break;
    case DO_NEXT_EXTREMITY:
    case DO_PREVIOUS_EXTREMITY:
        seek(explorer, GOAL_EXTREMITY, NONE, action == DO_NEXT_EXTREMITY);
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
        travel(explorer, (int64_t)count - explorer->hidden - 1 - whole_vertex(explorer));
        break;
    case DO_DETAILS:
        if (explorer->scene->dag.vertices.at[vertex].folded)
            explorer_reveal(explorer, explorer_cursor_source(explorer));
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
    explorer_catch_up(explorer);
    const bool was_searching = explorer->search.folded != NULL;
    explorer_stop_search(explorer);
    if (explorer->prompt != PROMPT_NONE) {
        query_key(explorer, key);
    } else if (explorer->reading) {
        explorer->reading = pager_key(&explorer->pager, as_pager_key(key));
    } else if (action == DO_CLOSE) {
        if (!was_searching && (key != PRESS_ESCAPE || !explorer_has_filter(explorer)))
            return false;
        if (!was_searching)
            clear_filter(explorer);
    } else if (action == DO_FIND || action == DO_FILTER) {
        explorer->prompt = action == DO_FIND ? PROMPT_FIND : PROMPT_FILTER;
        editor_set(&explorer->query, span_of(""));
    } else if (action == DO_GRAPH_KEYS) {
        read_about(explorer, false);
    } else if (action == DO_NOW) {
        explorer->hidden = 0;
        explorer_go_to(explorer, NONE);
    } else if (explorer_row_count(explorer) > 0) {
        act_on_row(explorer, action);
    }
    return true;
}
