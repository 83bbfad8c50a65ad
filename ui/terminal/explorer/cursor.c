#include "ui/terminal/explorer/cursor.h"

#include <sys/param.h>

uint32_t cursor_row_count(const struct scene *scene)
{
    return scene ? scene->dag.vertices.count : 0;
}

uint32_t cursor_vertex(const struct cursor *cursor, const struct scene *scene)
{
    return scene->lanes.vertices[cursor->row];
}

uint32_t cursor_source(const struct cursor *cursor, const struct scene *scene)
{
    return scene->dag.vertices.at[cursor_vertex(cursor, scene)].source;
}

void cursor_put(struct cursor *cursor, uint32_t row)
{
    cursor->row = row;
    cursor->came_from = NONE;
    cursor->is_followed = true;
}

/* Of the rows that are goals, the first after the cursor in one direction, round the end. */
struct nearest {
    const struct cursor *cursor;
    const struct scene *scene;
    bool down;
    uint32_t steps, row;
};

static void consider(struct nearest *nearest, uint32_t vertex)
{
    const struct cursor *cursor = nearest->cursor;
    const struct scene *scene = nearest->scene;
    const uint32_t count = cursor_row_count(scene), row = scene->lanes.places[vertex].row;
    const uint32_t steps =
        (nearest->down ? count + row - cursor->row : count + cursor->row - row) % count;
    if (steps == 0 || steps >= nearest->steps)
        return;
    nearest->steps = steps;
    nearest->row = row;
}

void cursor_seek(struct cursor *cursor, const struct scene *scene, enum goal goal,
                 uint32_t relative, bool down)
{
    const struct dag *dag = &scene->dag;
    struct nearest nearest = {cursor, scene, down, NONE, NONE};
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
    cursor->row = nearest.row;
    cursor->came_from = goal >= GOAL_PARENT ? relative : NONE;
}

void cursor_move_by(struct cursor *cursor, const struct scene *scene, int64_t rows)
{
    cursor->row = (uint32_t)MAX(0, MIN(cursor->row + rows, (int64_t)cursor_row_count(scene) - 1));
    cursor->came_from = NONE;
}

void cursor_keep_in_view(struct cursor *cursor, const struct scene *scene, uint32_t shown_lanes)
{
    const struct lanes *lanes = &scene->lanes;
    const uint32_t count = cursor_row_count(scene),
                   lane = lanes->places[cursor_vertex(cursor, scene)].lane;
    if (cursor->is_followed &&
        (lane < cursor->first_lane || lane >= cursor->first_lane + shown_lanes))
        cursor->first_lane = lane - MIN(lane, shown_lanes / 2);
    cursor->first_lane = MIN(cursor->first_lane, lanes->lanes.count - shown_lanes);
    cursor->top = MAX(MIN(MIN(cursor->top, cursor->row), count - MIN(count, cursor->page)),
                      cursor->row + 1 - MIN(cursor->row + 1, cursor->page));
}
