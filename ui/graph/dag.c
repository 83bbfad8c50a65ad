#include "ui/graph/dag.h"

void dag_free(struct dag *dag)
{
    VEC_FREE(dag->vertices);
    VEC_FREE(dag->edges);
}

uint32_t dag_add(struct dag *dag, uint32_t source, uint32_t traits)
{
    VEC_PUSH(dag->vertices, {.source = source, .first_parent = dag->edges.count, .traits = traits});
    return dag->vertices.count - 1;
}

void dag_link(struct dag *dag, uint32_t parent)
{
    VEC_PUSH(dag->edges, parent);
    dag->vertices.at[dag->vertices.count - 1].parent_count++;
    dag->vertices.at[parent].children++;
}

uint32_t dag_parent(const struct dag *dag, uint32_t vertex, uint32_t which)
{
    return dag->edges.at[dag->vertices.at[vertex].first_parent + which];
}

bool dag_is_present(const struct vertex *vertex)
{
    return !(vertex->traits & (TRAIT_MISSING | TRAIT_CUT));
}

struct dag_counts dag_count(const struct dag *dag)
{
    struct dag_counts counts = {0};
    VEC_EACH (vertex, dag->vertices) {
        if (!dag_is_present(vertex))
            continue;
        counts.events += MAX(1, vertex->folded);
        counts.forks += vertex->children > 1;
        counts.merges += vertex->parent_count > 1;
        counts.width += vertex->children == 0;
        counts.set_aside += (vertex->traits & TRAITS_SET_ASIDE) != 0;
    }
    index_list extremities = counts.set_aside > 0 ? dag_synapse_extremities(dag) : (index_list){0};
    counts.synapse_width = extremities.count;
    VEC_FREE(extremities);
    return counts;
}

index_list dag_synapse_extremities(const struct dag *dag)
{
    index_list extremities = {0};
    bool *is_closed = allocate(dag->vertices.count, sizeof *is_closed);
    for (uint32_t v = dag->vertices.count; v-- > 0;) {
        const struct vertex *vertex = &dag->vertices.at[v];
        const bool closes = !(vertex->traits & TRAITS_SET_ASIDE) ||
                            (is_closed[v] && !(vertex->traits & TRAIT_OUTLIER));
        for (uint32_t i = 0; closes && i < vertex->parent_count; i++)
            is_closed[dag_parent(dag, v, i)] = true;
    }
    for (uint32_t v = 0; v < dag->vertices.count; v++)
        if (!is_closed[v] && dag_is_present(&dag->vertices.at[v]) &&
            !(dag->vertices.at[v].traits & TRAITS_SET_ASIDE))
            VEC_PUSH(extremities, v);
    free(is_closed);
    return extremities;
}

struct dag dag_prefix(const struct dag *dag, uint32_t count)
{
    struct dag copy = {0};
    for (uint32_t v = 0; v < count; v++) {
        dag_add(&copy, dag->vertices.at[v].source, dag->vertices.at[v].traits);
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++)
            dag_link(&copy, dag_parent(dag, v, i));
    }
    return copy;
}

uint8_t *dag_kinship(const struct dag *dag, uint32_t vertex, uint32_t first, uint32_t end)
{
    uint8_t *kin = allocate(dag->vertices.count, 1);
    kin[vertex] = KIN_SELF;
    for (uint32_t v = vertex + 1; v-- > first;)
        for (uint32_t i = 0; kin[v] != KIN_CONCURRENT && i < dag->vertices.at[v].parent_count; i++)
            kin[dag_parent(dag, v, i)] = KIN_ANCESTOR;
    for (uint32_t v = vertex + 1; v < end; v++)
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++)
            if (kin[dag_parent(dag, v, i)] >= KIN_DESCENDANT)
                kin[v] = KIN_DESCENDANT;
    return kin;
}

uint8_t *dag_sides(const struct dag *dag, uint32_t one, uint32_t other)
{
    uint8_t *sides = allocate(dag->vertices.count, 1);
    sides[one] = SIDE_ONE;
    sides[other] |= SIDE_OTHER;
    for (uint32_t v = MAX(one, other) + 1; v-- > 0;)
        for (uint32_t i = 0; sides[v] && i < dag->vertices.at[v].parent_count; i++)
            sides[dag_parent(dag, v, i)] |=
                sides[v] == SIDE_BOTH ? SIDE_BOTH | SIDE_OLDER : sides[v];
    return sides;
}
