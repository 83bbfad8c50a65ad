#include "src/meg/model.h"

#include "src/base/limits.h"

#include <math.h>

#define NEGLIGIBLE 1e-18
#define SETTLED 1e-13

enum { MAX_STATIONARY_STEPS = 10000, BOUND_PRECISION = 10000 };

bool model_check(struct model model, uint64_t u, struct error *error)
{
    if (u < 1 || u > MAX_MODEL_WIDTH)
        return FAIL(error, "the width u must be from 1 to %d", MAX_MODEL_WIDTH);
    if (model.k < 1 || model.k > MAX_MODEL_WRITERS)
        return FAIL(error, "the number of writers k must be from 1 to %d", MAX_MODEL_WRITERS);
    if (model.d < 1 || model.d > u)
        return FAIL(error,
                    "d must be from 1 to u: an event cannot name more extremities than there are");
    return true;
}

double model_mean_removed(struct model model, double u)
{
    return u <= model.d ? u : -u * expm1(model.k * log1p(-(double)model.d / u));
}

/* The paper's formula subtracts huge terms. This equal one sums the variances and covariances of
 * the extremities' survival, and keeps its precision. */
double model_variance(struct model model, double u)
{
    if (u <= model.d || model.k == 1)
        return 0;
    const long double n = u, d = model.d;
    const long double log_survival = model.k * log1pl(-d / n), survival = expl(log_survival);
    const long double correlation = expm1l(model.k * log1pl(fmaxl(-1, -d / ((n - 1) * (n - d)))));
    return (double)fmaxl(0, -n * survival * expm1l(log_survival) +
                                n * (n - 1) * survival * survival * correlation);
}

double model_next_width(struct model model, double u)
{
    return u + model.k - model_mean_removed(model, u);
}

double model_fixed_point(struct model model)
{
    if (model.k <= model.d)
        return model.k;
    if (model.d == 1)
        return INFINITY;
    double low = model.k, high = 2.0 * model.k;
    for (uint32_t i = 0; i < 64; i++) {
        const double middle = (low + high) / 2;
        *(model_mean_removed(model, middle) < model.k ? &low : &high) = middle;
    }
    return high;
}

uint64_t model_rounds(struct model model, double *u)
{
    /* One writer removes exactly d, which rounding would turn into a drop just short of 1. */
    if (model.k == 1 && model.d > 1) {
        const double rounds = ceil((*u - 1) / (model.d - 1));
        *u = 1;
        return (uint64_t)rounds;
    }
    uint64_t rounds = 0;
    for (; *u - model_next_width(model, *u) >= 1; rounds++)
        *u = model_next_width(model, *u);
    return rounds;
}

static double expected_fall(struct model model, uint32_t u)
{
    return model_mean_removed(model, u) - model.k;
}

uint32_t model_drift_threshold(struct model model)
{
    uint32_t width = MAX(model.k, (uint32_t)model_fixed_point(model) - 1);
    while (expected_fall(model, width + 1) <= 0)
        width++;
    return width;
}

/* The terms only shrink, so counting a run of them as its first keeps the sum an upper bound. */
double model_rounds_bound(struct model model, uint32_t u, uint32_t goal)
{
    if (u <= goal)
        return 0;
    double rounds = (goal - model.k) / expected_fall(model, goal + 1);
    for (uint32_t width = goal, run; width < u; width += run) {
        run = MIN(u - width, 1 + (width - goal) / BOUND_PRECISION);
        rounds += run / expected_fall(model, width + 1);
    }
    return rounds;
}

bool model_has_distributions(struct model model)
{
    return model.k <= MAX_DISTRIBUTION_WRITERS && model.d <= MAX_DISTRIBUTION_PARENTS;
}

static struct distribution spanning(uint32_t first, uint32_t count)
{
    struct distribution distribution = {.first = first};
    VEC_RESIZE(distribution.chances, count);
    return distribution;
}

/* Replaces `*old` with `fresh`, less its negligible tails, scaled to sum to 1. */
static void advance(struct distribution *old, struct distribution fresh)
{
    uint32_t skipped = 0;
    double sum = 0;
    while (fresh.chances.at[fresh.chances.count - 1] < NEGLIGIBLE)
        fresh.chances.count--;
    while (fresh.chances.at[skipped] < NEGLIGIBLE)
        skipped++;
    fresh.first += skipped;
    fresh.chances.count -= skipped;
    memmove(fresh.chances.at, fresh.chances.at + skipped, fresh.chances.count * sizeof(double));
    VEC_EACH (chance, fresh.chances)
        sum += *chance;
    VEC_EACH (chance, fresh.chances)
        *chance /= sum;
    VEC_FREE(old->chances);
    *old = fresh;
}

/* Adds the hypergeometric chances of finding 0 to d new extremities when `gone` are taken. */
static void add_draw(double *out, double weight, uint32_t u, uint32_t d, uint32_t gone)
{
    const uint32_t left = u - gone, least = d > gone ? d - gone : 0, most = MIN(d, left);
    double chances[MAX_DISTRIBUTION_PARENTS + 1], sum = 0, term = 1;
    for (uint32_t found = least; found <= most; found++) {
        chances[found] = term;
        sum += term;
        term *= (double)(left - found) * (d - found) / ((found + 1.0) * (gone + found + 1 - d));
    }
    for (uint32_t found = least; found <= most; found++)
        out[found] += weight * chances[found] / sum;
}

struct distribution model_removed(struct model model, uint32_t u)
{
    const uint32_t d = MIN(model.d, u);
    struct distribution removed = spanning(0, 1);
    removed.chances.at[0] = 1;
    for (uint32_t writer = 0; writer < model.k; writer++) {
        struct distribution next = spanning(removed.first, removed.chances.count + d);
        for (uint32_t i = 0; i < removed.chances.count; i++)
            add_draw(next.chances.at + i, removed.chances.at[i], u, d, removed.first + i);
        advance(&removed, next);
    }
    return removed;
}

static double chance_of(const struct distribution *distribution, uint32_t value)
{
    const uint32_t at = value - distribution->first;
    return at < distribution->chances.count ? distribution->chances.at[at] : 0;
}

/* Power iteration from the fixed point. A width's row is computed when the chain first gets there.
 */
struct distribution model_stationary(struct model model)
{
    VEC(struct distribution) rows = {0};
    struct distribution width = spanning((uint32_t)lround(model_fixed_point(model)), 1);
    width.chances.at[0] = 1;
    double change = 1;
    for (uint32_t step = 0; step < MAX_STATIONARY_STEPS && change > SETTLED; step++) {
        const uint32_t end = width.first + width.chances.count;
        struct distribution next = spanning(model.k, end);
        VEC_RESIZE(rows, MAX(rows.count, end));
        for (uint32_t u = width.first; u < end; u++) {
            struct distribution *row = &rows.at[u];
            if (row->chances.count == 0)
                *row = model_removed(model, u);
            for (uint32_t i = 0; i < row->chances.count; i++)
                next.chances.at[u - row->first - i] += chance_of(&width, u) * row->chances.at[i];
        }
        change = 0;
        for (uint32_t u = next.first; u < next.first + end; u++)
            change += fabs(chance_of(&next, u) - chance_of(&width, u));
        advance(&width, next);
    }
    VEC_EACH (row, rows)
        VEC_FREE(row->chances);
    VEC_FREE(rows);
    return width;
}

double distribution_mean(const struct distribution *distribution)
{
    double mean = 0;
    for (uint32_t i = 0; i < distribution->chances.count; i++)
        mean += (distribution->first + i) * distribution->chances.at[i];
    return mean;
}
