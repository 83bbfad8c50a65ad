#include "src/meg/difference.h"

enum mark { UNSEEN, CANDIDATE, SHARED };

struct difference {
    const struct graph *graph;
    uint8_t *marks;
    uint32_t size;
    /* The walk has passed every node from here up. */
    uint32_t cursor;
    uint32_t candidates_ahead;
};

struct difference *difference_new_from(const struct graph *graph, const index_list *nodes)
{
    struct difference *difference = NEW(struct difference);
    const uint32_t size = graph_size(graph);
    *difference = (struct difference){graph, allocate(size, 1), size, size, 0};
    VEC_EACH (node, *nodes)
        difference_include(difference, *node);
    return difference;
}

struct difference *difference_new(struct graph *graph)
{
    return difference_new_from(graph, graph_extremities(graph));
}

void difference_free(struct difference *difference)
{
    if (difference)
        free(difference->marks);
    free(difference);
}

void difference_include(struct difference *difference, uint32_t node)
{
    if (difference->marks[node] != UNSEEN)
        return;
    difference->marks[node] = CANDIDATE;
    difference->candidates_ahead++;
}

void difference_share(struct difference *difference, uint32_t node)
{
    index_list waiting = {0};
    while (true) {
        if (node < difference->size && difference->marks[node] != SHARED) {
            if (node < difference->cursor)
                difference->candidates_ahead -= difference->marks[node] == CANDIDATE;
            else
                for (uint32_t i = 0; i < graph_node(difference->graph, node)->parent_count; i++)
                    VEC_PUSH(waiting, graph_parents(difference->graph, node)[i]);
            difference->marks[node] = SHARED;
        }
        if (waiting.count == 0)
            break;
        node = waiting.at[--waiting.count];
    }
    VEC_FREE(waiting);
}

uint32_t difference_step(struct difference *difference)
{
    while (difference->candidates_ahead > 0) {
        const uint32_t node = --difference->cursor;
        const uint8_t mark = difference->marks[node];
        if (mark == UNSEEN)
            continue;
        for (uint32_t i = 0; i < graph_node(difference->graph, node)->parent_count; i++)
            (mark == SHARED ? difference_share : difference_include)(
                difference, graph_parents(difference->graph, node)[i]);
        if (mark == CANDIDATE) {
            difference->candidates_ahead--;
            return node;
        }
    }
    return NONE;
}

uint32_t difference_from(const struct difference *difference, uint32_t node)
{
    for (node = MAX(node, difference->cursor); node < difference->size; node++)
        if (difference->marks[node] == CANDIDATE)
            return node;
    return NONE;
}
