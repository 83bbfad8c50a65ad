#include "ui/graph/reduce.h"

enum {
    SHORTEST_FOLD = 3,
    SHORTEST_ROUTINE_FOLD = 2,
    /* An unwanted vertex with more nearest ancestors stays, as a junction. */
    MAX_PASSED_ON = 8,
    /* How many edges are followed to find that one ancestor makes the line to another needless. */
    PRUNING_STEPS = 200,
};

static bool is_foldable(const struct vertex *vertex, uint32_t folding)
{
    const uint32_t traits = vertex->traits & ~(uint32_t)TRAIT_PINNED;
    const bool is_routine = (traits & ~(uint32_t)TRAIT_MEMBERSHIP) == TRAIT_ROUTINE;
    return vertex->parent_count == 1 && vertex->children == 1 &&
           ((folding & FOLD_ROUTINE && is_routine) ||
            (folding & FOLD_PLAIN && (traits & ~(uint32_t)TRAIT_ROUTINE) == 0));
}

struct run {
    uint32_t first, length, last;
    bool is_pinned, has_news;
};

/* A run's totals are with its first vertex. */
static struct run *find_runs(const struct dag *dag, uint32_t folding)
{
    struct run *runs = allocate(dag->vertices.count, sizeof *runs);
    for (uint32_t v = 0; v < dag->vertices.count; v++) {
        const struct vertex *vertex = &dag->vertices.at[v];
        const bool goes_on = is_foldable(vertex, folding) &&
                             is_foldable(&dag->vertices.at[dag_parent(dag, v, 0)], folding);
        runs[v].first = goes_on ? runs[dag_parent(dag, v, 0)].first : v;
        struct run *run = &runs[runs[v].first];
        run->length++;
        run->last = vertex->source;
        run->is_pinned |= (vertex->traits & TRAIT_PINNED) != 0;
        run->has_news |= !(vertex->traits & TRAIT_ROUTINE);
    }
    return runs;
}

uint32_t *reduce_by_folding(struct dag *dag, uint32_t folding)
{
    struct dag folded = {0};
    struct run *runs = find_runs(dag, folding);
    uint32_t *place = allocate(dag->vertices.count, sizeof *place);
    for (uint32_t v = 0; v < dag->vertices.count; v++) {
        const struct run *run = &runs[runs[v].first];
        const bool is_routine = folding & FOLD_ROUTINE && !run->has_news;
        const bool folds =
            !run->is_pinned && run->length >= (is_routine ? SHORTEST_ROUTINE_FOLD : SHORTEST_FOLD);
        if (folds && runs[v].first != v) {
            place[v] = place[runs[v].first];
            continue;
        }
        place[v] = dag_add(&folded, dag->vertices.at[v].source, dag->vertices.at[v].traits);
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++)
            dag_link(&folded, place[dag_parent(dag, v, i)]);
        if (!folds)
            continue;
        folded.vertices.at[place[v]].folded = run->length;
        folded.vertices.at[place[v]].last = run->last;
        folded.vertices.at[place[v]].traits = is_routine ? TRAIT_ROUTINE : 0;
    }
    free(runs);
    dag_free(dag);
    *dag = folded;
    return place;
}

struct slice {
    uint32_t first, count;
};

struct filtering {
    const struct dag *dag;
    struct dag kept;
    /* By old vertex: itself or its nearest ancestors, as new vertices in the pool. */
    struct slice *nearest;
    index_list pool, found, path;
    /* By new vertex: the last old one, plus one, for which it was found or reached. */
    uint32_t *found_for, *reached_for;
};

static void gather_nearest(struct filtering *filtering, uint32_t v)
{
    filtering->found.count = 0;
    for (uint32_t i = 0; i < filtering->dag->vertices.at[v].parent_count; i++) {
        const struct slice nearest = filtering->nearest[dag_parent(filtering->dag, v, i)];
        for (uint32_t at = nearest.first; at < nearest.first + nearest.count; at++) {
            const uint32_t ancestor = filtering->pool.at[at];
            if (filtering->found_for[ancestor] != v + 1)
                VEC_PUSH(filtering->found, ancestor);
            filtering->found_for[ancestor] = v + 1;
        }
    }
}

/* Drops those found that are ancestors of others. */
static void prune(struct filtering *filtering, uint32_t v)
{
    index_list *path = &filtering->path;
    uint32_t oldest = NONE, steps = 0, kept = 0;
    path->count = 0;
    VEC_EACH (each, filtering->found) {
        oldest = MIN(oldest, *each);
        VEC_PUSH(*path, *each);
    }
    for (uint32_t at = 0; at < path->count; at++) {
        const uint32_t child = path->at[at];
        for (uint32_t i = 0;
             i < filtering->kept.vertices.at[child].parent_count && steps++ < PRUNING_STEPS; i++) {
            const uint32_t parent = dag_parent(&filtering->kept, child, i);
            if (parent > oldest && filtering->reached_for[parent] != v + 1)
                VEC_PUSH(*path, parent);
            filtering->reached_for[parent] = v + 1;
        }
    }
    VEC_EACH (each, filtering->found)
        if (filtering->reached_for[*each] != v + 1)
            filtering->found.at[kept++] = *each;
    filtering->found.count = kept;
}

/* Returns its new number, or NONE. */
static uint32_t filter_vertex(struct filtering *filtering, uint32_t v)
{
    const struct vertex *vertex = &filtering->dag->vertices.at[v];
    uint32_t place = NONE;
    gather_nearest(filtering, v);
    if (filtering->found.count > 1)
        prune(filtering, v);
    if (!(vertex->traits & TRAIT_UNWANTED) || filtering->found.count > MAX_PASSED_ON) {
        place = dag_add(&filtering->kept, vertex->source,
                        vertex->traits | (vertex->children > 0 ? TRAIT_LEADS_ON : 0));
        VEC_EACH (parent, filtering->found)
            dag_link(&filtering->kept, *parent);
        filtering->found.count = 0;
        VEC_PUSH(filtering->found, place);
    }
    filtering->nearest[v] = (struct slice){filtering->pool.count, filtering->found.count};
    VEC_EACH (each, filtering->found)
        VEC_PUSH(filtering->pool, *each);
    return place;
}

uint32_t *reduce_by_filter(struct dag *dag)
{
    const uint32_t count = dag->vertices.count;
    struct filtering filtering = {.dag = dag,
                                  .nearest = allocate(count, sizeof(struct slice)),
                                  .found_for = allocate(count, sizeof(uint32_t)),
                                  .reached_for = allocate(count, sizeof(uint32_t))};
    uint32_t *place = allocate(count, sizeof *place);
    for (uint32_t v = 0; v < count; v++) {
        place[v] = filter_vertex(&filtering, v);
        if (place[v] != NONE && dag->vertices.at[v].parent_count > 0)
            filtering.kept.vertices.at[place[v]].traits |= TRAIT_HAS_PAST;
    }
    free(filtering.nearest);
    free(filtering.found_for);
    free(filtering.reached_for);
    VEC_FREE(filtering.pool);
    VEC_FREE(filtering.found);
    VEC_FREE(filtering.path);
    dag_free(dag);
    *dag = filtering.kept;
    return place;
}
