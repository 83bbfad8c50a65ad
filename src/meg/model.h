/* The paper's urn model (Theorem 1): in each round, k writers each name d of u extremities. */
#ifndef MEGCHAT_MEG_MODEL_H
#define MEGCHAT_MEG_MODEL_H

#include "src/base/error.h"
#include "src/base/memory.h"

struct model {
    uint32_t d, k;
};

/* The probabilities of `first`, `first + 1` and so on. Tails under 1e-18 are left out. */
struct distribution {
    uint32_t first;
    VEC(double) chances;
};

bool model_check(struct model model, uint64_t u, struct error *error);
double model_mean_removed(struct model model, double u);
double model_variance(struct model model, double u);
double model_next_width(struct model model, double u);
/* The width at which as many extremities go as come. Infinite if d is 1 and k is more. */
double model_fixed_point(struct model model);
/* Steps of the expected width while a step drops it by 1 or more. Leaves the last in `*u`. */
uint64_t model_rounds(struct model model, double *u);

/* The last width that is not expected to fall in a round. This and the next need d of 2 or more. */
uint32_t model_drift_threshold(struct model model);
/* An upper bound on the expected rounds from the width `u` to `goal` or less, for a goal that is at
 * least the threshold. docs/width.md has the proof. */
double model_rounds_bound(struct model model, uint32_t u, uint32_t goal);

/* Whether the two below can be computed within the limits. The caller frees their chances. */
bool model_has_distributions(struct model model);
struct distribution model_removed(struct model model, uint32_t u);
/* Needs a finite fixed point. */
struct distribution model_stationary(struct model model);
double distribution_mean(const struct distribution *distribution);

#endif
