/* Which events the explorer holds, and their rows. */
#include "ui/terminal/views/explorer/state.h"

/* A live room is laid out from its end. The window grows when the cursor nears its start. */
enum { FIRST_WINDOW = 4096, WINDOW_MARGIN = 200, WINDOW_GROWTH = 4 };

uint32_t explorer_cursor_vertex(const struct explorer *explorer)
{
    return explorer->lanes.vertices[explorer->row];
}

uint32_t explorer_cursor_source(const struct explorer *explorer)
{
    return explorer->shown.vertices.count
               ? explorer->shown.vertices.at[explorer_cursor_vertex(explorer)].source
               : NONE;
}

void explorer_lay_out(struct explorer *explorer, uint32_t source)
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
    struct store *store = explorer->subject.store;
    dag_free(&explorer->whole);
    if (!subject_dag(explorer->subject, explorer->window, &explorer->whole, error))
        return false;
    if (store) {
        explorer->known_size = graph_size(store_graph(store));
        explorer->known_reshapes = room_reshapes(store_room(store));
        explorer->generation = store_generation(store);
    }
    explorer_lay_out(explorer, source);
    return true;
}

/* A cursor on the last row stays on the newest event; a time in the past stays where it is. */
void explorer_follow_room(struct explorer *explorer)
{
    struct store *store = explorer->subject.store;
    struct error impossible;
    if (!store)
        return;
    const uint32_t size = graph_size(store_graph(store));
    const bool is_rebuilt = explorer->generation != store_generation(store);
    const bool needs_more =
        explorer->window < size && !explorer->fold && explorer->row < WINDOW_MARGIN;
    if (!is_rebuilt && !needs_more && size == explorer->known_size &&
        room_reshapes(store_room(store)) == explorer->known_reshapes)
        return;
    if (needs_more)
        explorer->window *= WINDOW_GROWTH;
    explorer->hidden =
        explorer->hidden > 0 && !is_rebuilt ? explorer->hidden + size - explorer->known_size : 0;
    load(explorer,
         is_rebuilt || explorer->row + 1 == explorer->shown.vertices.count
             ? NONE
             : explorer_cursor_source(explorer),
         &impossible);
}

bool explorer_reach_back(struct explorer *explorer)
{
    struct error impossible;
    if (explorer->window >= explorer->known_size)
        return false;
    explorer->window *= WINDOW_GROWTH;
    return load(explorer, explorer_cursor_source(explorer), &impossible);
}

struct explorer *explorer_new(struct subject subject, uint32_t source, struct error *error)
{
    struct explorer *explorer = NEW(struct explorer);
    *explorer = (struct explorer){.subject = subject, .window = FIRST_WINDOW};
    if (subject.store && source != NONE)
        explorer->window += graph_size(store_graph(subject.store)) -
                            graph_timeline_position(store_graph(subject.store), source);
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
    buffer_free(&explorer->query.text);
    buffer_free(&explorer->last_query);
    free(explorer);
}
