/* The paper's generator: chooses the parents of a new event and changes nothing in the graph.
 * docs/width.md compares the strategies. */
#ifndef MEGCHAT_MEG_GENERATOR_H
#define MEGCHAT_MEG_GENERATOR_H

#include "src/base/random.h"
#include "src/meg/tempo.h"

enum strategy {
    STRATEGY_UNIFORM,
    STRATEGY_MIXED,
    STRATEGY_DEEPEST,
    STRATEGY_SPREAD,
    STRATEGY_COUNT
};

extern const char *const strategy_names[STRATEGY_COUNT];
bool strategy_parse(const char *name, enum strategy *strategy, struct error *error);

struct parent_policy {
    enum strategy strategy;
    /* The paper's d. */
    uint32_t max_parents;
};

/* The extremities as a writer sees them. Many writers can share one while the graph is still. */
struct survey {
    const index_list *extremities;
    /* Each author's deepest extremity, which that author will cover. Its index is their rank. */
    index_list reserved;
    index_list unreserved;
    /* By author. */
    index_list rank_plus_one;
    /* The same for all who see the same extremities, and new each round. */
    uint32_t rotation;
    /* Empty while the writers are in step. */
    struct tempo tempo;
};

void survey_take(struct survey *survey, const struct graph *graph, const index_list *extremities,
                 struct parent_policy policy);
void survey_free(struct survey *survey);

/* Adds a parent unless it is there. */
void parents_add(struct parents *parents, uint32_t node);
/* An extremity that descends from the node if one is near, else the node itself. */
uint32_t generator_cover(const struct graph *graph, uint32_t node);
/* Keeps the dependencies that `parents` holds, and adds extremities up to the policy's limit. */
void generator_choose(const struct survey *survey, struct parent_policy policy, uint32_t author,
                      struct random *random, struct parents *parents);

#endif
