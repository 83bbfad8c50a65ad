/* The paper's rounds, or writers who are not in step, on the real graph and the real generator. */
#ifndef MEGCHAT_MEG_ROUNDS_H
#define MEGCHAT_MEG_ROUNDS_H

#include "src/meg/generator.h"

struct experiment {
    /* The first width. The writers made these extremities in turn. */
    uint32_t u;
    uint32_t k;
    struct parent_policy policy;
    uint32_t rounds, trials;
    uint64_t seed;
    /* The chance that a writer gives way to a new one in a round. */
    double churn;
    /* The chance that a writer has not yet seen another's extremity. */
    double unseen;
    /* If not 0, time is continuous: see flow.h. Events a second, and ms. */
    double rate, delay;
};

struct round_result {
    double mean, deviation;
};

bool experiment_check(const struct experiment *experiment, struct error *error);
/* The width at the end of each round. The caller frees the array. */
struct round_result *experiment_run(const struct experiment *experiment);

#endif
