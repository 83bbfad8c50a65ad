#include "src/meg/generator.h"

enum { MAX_COVER_STEPS = 256 };

const char *const strategy_names[STRATEGY_COUNT] = {"uniform", "mixed", "deepest", "spread"};

bool strategy_parse(const char *name, enum strategy *strategy, struct error *error)
{
    for (uint32_t i = 0; i < STRATEGY_COUNT; i++) {
        if (strcmp(name, strategy_names[i]) == 0) {
            *strategy = (enum strategy)i;
            return true;
        }
    }
    return FAIL(error, "'%s' is no strategy: choose uniform, mixed, deepest or spread", name);
}

void survey_take(struct survey *survey, const struct graph *graph, const index_list *extremities,
                 struct parent_policy policy)
{
    survey->extremities = extremities;
    survey->tempo.free_nodes.count = survey->tempo.new_nodes.count = 0;
    survey->reserved.count = survey->rank_plus_one.count = survey->unreserved.count = 0;
    if (policy.strategy != STRATEGY_SPREAD)
        return;
    tempo_read(graph, extremities, policy.max_parents, &survey->tempo);
    vec_reserve(&survey->unreserved.raw, extremities->count, sizeof(uint32_t));
    for (uint32_t i = extremities->count; i-- > 0;) {
        const uint32_t node = extremities->at[i], author = graph_node(graph, node)->author;
        if (author >= survey->rank_plus_one.count)
            VEC_RESIZE(survey->rank_plus_one, author + 1);
        if (survey->rank_plus_one.at[author]) {
            survey->unreserved.at[survey->unreserved.count++] = node;
        } else {
            VEC_PUSH(survey->reserved, node);
            survey->rank_plus_one.at[author] = survey->reserved.count;
        }
    }
    if (survey->reserved.count > 0) {
        const uint8_t *id = graph_node(graph, survey->reserved.at[0])->id.bytes;
        survey->rotation = (uint32_t)id[1] << 16 | (uint32_t)id[2] << 8 | id[3];
    }
}

void survey_free(struct survey *survey)
{
    VEC_FREE(survey->tempo.free_nodes);
    VEC_FREE(survey->tempo.new_nodes);
    VEC_FREE(survey->reserved);
    VEC_FREE(survey->unreserved);
    VEC_FREE(survey->rank_plus_one);
}

void parents_add(struct parents *parents, uint32_t node)
{
    for (uint32_t i = 0; i < parents->count; i++)
        if (parents->at[i] == node)
            return;
    parents->at[parents->count++] = node;
}

uint32_t generator_cover(const struct graph *graph, uint32_t node)
{
    uint32_t descendant = node;
    for (uint32_t step = 0; step < MAX_COVER_STEPS && graph_has_child(graph, descendant); step++)
        descendant = graph_node(graph, descendant)->latest_child;
    return graph_is_extremity(graph, descendant) ? descendant : node;
}

static void add_deepest(const index_list *extremities, uint32_t limit, struct parents *parents)
{
    for (uint32_t i = extremities->count; i-- > 0 && parents->count < limit;)
        parents_add(parents, extremities->at[i]);
}

static void add_random(const index_list *extremities, uint32_t limit, struct random *random,
                       struct parents *parents)
{
    if (extremities->count <= limit)
        add_deepest(extremities, limit, parents);
    else
        while (parents->count < limit)
            parents_add(parents, extremities->at[random_below(random, extremities->count)]);
}

/* A writer's own extremity, then its slice of the unreserved ones, then those reserved for the
 * writers after it, in case they have left. Writers who see one graph overlap only past their
 * slices. */
static void add_slice(const struct survey *survey, uint32_t rank, uint32_t limit,
                      struct parents *parents)
{
    const uint64_t writers = survey->reserved.count, unreserved = survey->unreserved.count;
    if (parents->count < limit)
        parents_add(parents, survey->reserved.at[rank]);
    const uint64_t end = (rank + 1) * unreserved / writers;
    for (uint64_t i = rank * unreserved / writers; i < end && parents->count < limit; i++)
        parents_add(parents, survey->unreserved.at[(i + survey->rotation) % unreserved]);
    /* When many extremities are unreserved, other writers may see other slices, so the next
     * unreserved ones are the better bet. */
    for (uint64_t i = end; unreserved >= writers && i < end + MAX_PARENTS && parents->count < limit;
         i++)
        parents_add(parents, survey->unreserved.at[(i + survey->rotation) % unreserved]);
    for (uint64_t i = 0; i + 1 < writers && parents->count < limit; i++)
        parents_add(
            parents,
            survey->reserved.at[(rank + 1 + (i + survey->rotation) % (writers - 1)) % writers]);
}

static void add_free(const struct survey *survey, uint32_t rank, uint32_t limit,
                     struct random *random, struct parents *parents)
{
    if (rank != NONE && parents->count < limit)
        parents_add(parents, survey->reserved.at[rank]);
    add_random(&survey->tempo.free_nodes, limit, random, parents);
}

void generator_choose(const struct survey *survey, struct parent_policy policy, uint32_t author,
                      struct random *random, struct parents *parents)
{
    const uint32_t limit = policy.max_parents, rank = author < survey->rank_plus_one.count
                                                          ? survey->rank_plus_one.at[author] - 1
                                                          : NONE;
    if (policy.strategy == STRATEGY_DEEPEST)
        add_deepest(survey->extremities, limit, parents);
    else if (policy.strategy == STRATEGY_MIXED)
        add_deepest(survey->extremities, parents->count + (limit - parents->count) / 2, parents);
    else if (policy.strategy == STRATEGY_SPREAD && survey->tempo.free_nodes.count > 0)
        add_free(survey, rank, limit, random, parents);
    else if (policy.strategy == STRATEGY_SPREAD && rank != NONE)
        add_slice(survey, rank, limit, parents);
    else if (policy.strategy == STRATEGY_SPREAD)
        add_random(&survey->tempo.new_nodes, MIN(limit, parents->count + 1), random, parents);
    add_random(survey->extremities, limit, random, parents);
}
