/* What each key does in the explorer. */
#include "src/base/text.h"
#include "ui/terminal/views/explorer/state.h"
#include "ui/text/keymap.h"

enum { WHEEL_ROWS = 3 };

static const char legend[] = "\nTime runs down. A line joins a lane at a corner or a junction, and "
                             "passes behind the others.\n"
                             "An extremity that is also something else shows as an extremity.\n\n";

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
    explorer_lay_out(explorer, NONE);
}

static void read_about(struct explorer *explorer, bool event)
{
    struct buffer *text = &explorer->pager.text;
    buffer_truncate(text, 0);
    if (event)
        subject_add_details(explorer->subject, &explorer->shown, explorer_cursor_vertex(explorer),
                            text);
    else
        keymap_add_help(text, KEYS_GRAPH);
    buffer_add_text(text, event ? "" : legend);
    for (uint32_t mark = 0; !event && mark < MARK_COUNT; mark++)
        buffer_printf(text, "%s %s\n", mark_symbol(mark, screen_is_ascii()), mark_name(mark));
    explorer->pager.top = 0;
    explorer->reading = true;
}

/* Moves to the nearest match among the rows from `end` - 1 up to `first`. */
static bool find_above(struct explorer *explorer, uint32_t first, uint32_t end, const char *folded)
{
    for (uint32_t row = end; row-- > first;) {
        const struct vertex *vertex = &explorer->shown.vertices.at[explorer->lanes.vertices[row]];
        if (subject_matches(explorer->subject, vertex, folded)) {
            move_by(explorer, (int64_t)row - explorer->row);
            return true;
        }
    }
    return false;
}

/* Looks upwards, then round the end. A fold would hide matches, so it is opened. */
static void search(struct explorer *explorer)
{
    if (explorer->query.text.length > 0)
        buffer_splice(&explorer->last_query, 0, explorer->last_query.length,
                      buffer_span(&explorer->query.text));
    if (explorer->last_query.length == 0)
        return;
    if (explorer->fold) {
        explorer->fold = false;
        explorer_lay_out(explorer, explorer_cursor_source(explorer));
    }
    char *folded = text_fold(buffer_text(&explorer->last_query));
    bool found = find_above(explorer, 0, explorer->row, folded);
    while (!found && explorer_reach_back(explorer))
        found = find_above(explorer, 0, explorer->row, folded);
    explorer->search_failed =
        !found && !find_above(explorer, explorer->row, explorer->shown.vertices.count, folded);
    free(folded);
}

static void query_key(struct explorer *explorer, int32_t key)
{
    const bool submits = key == PRESS_ENTER || key == CONTROL('r');
    explorer->typing = !submits && key != PRESS_ESCAPE;
    if (submits)
        search(explorer);
    else
        editor_query_key(&explorer->query, key);
}

bool explorer_is_typing(const struct explorer *explorer)
{
    return explorer->typing;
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

bool explorer_key(struct explorer *explorer, int32_t key)
{
    const enum action action = keymap_action(KEYS_ANYWHERE, key) == DO_HELP
                                   ? DO_GRAPH_KEYS
                                   : keymap_action(KEYS_GRAPH, key);
    explorer_follow_room(explorer);
    explorer->search_failed = false;
    if (explorer->typing) {
        query_key(explorer, key);
        return true;
    }
    if (explorer->reading) {
        explorer->reading = pager_key(&explorer->pager, as_pager_key(key));
        return true;
    }
    if (action == DO_CLOSE || explorer->shown.vertices.count == 0)
        return false;
    const uint32_t vertex = explorer_cursor_vertex(explorer),
                   count = explorer->whole.vertices.count;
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
    case DO_FIND:
        explorer->typing = true;
        editor_set(&explorer->query, span_of(""));
        break;
    case DO_HIGHLIGHT:
        explorer->highlight = !explorer->highlight;
        break;
    case DO_FOLD:
        explorer->fold = !explorer->fold;
        explorer_lay_out(explorer, explorer_cursor_source(explorer));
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
        travel(explorer, (int64_t)count - explorer->hidden - 1 -
                             dag_find(&explorer->whole, explorer_cursor_source(explorer)));
        break;
    case DO_NOW:
        travel(explorer, -(int64_t)count);
        break;
    case DO_DETAILS:
    case DO_GRAPH_KEYS:
        read_about(explorer, action == DO_DETAILS);
        break;
    default:
        break;
    }
    return true;
}
