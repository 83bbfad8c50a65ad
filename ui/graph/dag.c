#include "ui/graph/dag.h"

enum { SHORTEST_FOLD = 3 };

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
    }
    return counts;
}

uint32_t dag_find(const struct dag *dag, uint32_t source)
{
    uint32_t vertex = dag->vertices.count;
    while (vertex-- > 0 && dag->vertices.at[vertex].source != source)
        continue;
    return vertex;
}

/* Copies the vertices that `hidden` does not mark; an edge to a hidden one goes to its parent's
 * copy. */
static struct dag copy_without(const struct dag *dag, uint32_t count, const bool *hidden)
{
    struct dag copy = {0};
    uint32_t *place = allocate(count, sizeof *place);
    for (uint32_t v = 0; v < count; v++) {
        if (hidden[v]) {
            place[v] = place[dag_parent(dag, v, 0)];
            copy.vertices.at[place[v]].folded = MAX(copy.vertices.at[place[v]].folded, 1) + 1;
            continue;
        }
        place[v] = dag_add(&copy, dag->vertices.at[v].source, dag->vertices.at[v].traits);
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++)
            dag_link(&copy, place[dag_parent(dag, v, i)]);
    }
    free(place);
    return copy;
}

static bool is_plain(const struct vertex *vertex)
{
    return vertex->parent_count == 1 && vertex->children == 1 && vertex->traits == 0;
}

uint32_t dag_run_start(const struct dag *dag, uint32_t vertex)
{
    while (is_plain(&dag->vertices.at[vertex]) &&
           is_plain(&dag->vertices.at[dag_parent(dag, vertex, 0)]))
        vertex = dag_parent(dag, vertex, 0);
    return vertex;
}

struct dag dag_select(const struct dag *dag, uint32_t count, bool fold)
{
    bool *hidden = allocate(count, sizeof *hidden);
    struct dag part = copy_without(dag, count, hidden);
    if (fold) {
        /* How far into its run each vertex is. A long enough run hides all but its first. */
        uint32_t *into_run = allocate(count, sizeof *into_run);
        for (uint32_t v = 0; v < count; v++) {
            into_run[v] =
                is_plain(&part.vertices.at[v]) ? into_run[dag_parent(&part, v, 0)] + 1 : 0;
            for (uint32_t u = v; into_run[v] >= SHORTEST_FOLD && into_run[u] > 1 && !hidden[u];
                 u = dag_parent(&part, u, 0))
                hidden[u] = true;
        }
        const struct dag folded = copy_without(&part, count, hidden);
        dag_free(&part);
        part = folded;
        free(into_run);
    }
    free(hidden);
    return part;
}

uint8_t *dag_kinship(const struct dag *dag, uint32_t vertex)
{
    uint8_t *kin = allocate(dag->vertices.count, 1);
    kin[vertex] = KIN_SELF;
    for (uint32_t v = vertex + 1; v-- > 0;)
        for (uint32_t i = 0; kin[v] != KIN_CONCURRENT && i < dag->vertices.at[v].parent_count; i++)
            kin[dag_parent(dag, v, i)] = KIN_ANCESTOR;
    for (uint32_t v = vertex + 1; v < dag->vertices.count; v++)
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++)
            if (kin[dag_parent(dag, v, i)] >= KIN_DESCENDANT)
                kin[v] = KIN_DESCENDANT;
    return kin;
}
