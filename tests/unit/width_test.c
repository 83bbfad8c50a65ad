#include "src/meg/model.h"
#include "src/meg/rounds.h"
#include "tests/support/wide_room.h"
#include "tests/unit/unit.h"

#include <math.h>

/* Reads the next row of numbers, after the heading. */
static bool read_row(FILE *file, double *row)
{
    char line[256], *at = line;
    do {
        if (!fgets(line, sizeof line, file))
            return false;
    } while (line[0] > '9');
    for (int i = 0; i < 5; i++)
        row[i] = strtod(at, &at);
    return true;
}

PROPERTY(the_model_matches_the_exact_tables, 2)
{
    const char *path = shared_file(_i ? "width/rounds.tsv" : "width/removed.tsv");
    FILE *file = fopen(path, "r");
    int rows = 0;
    ck_assert_ptr_nonnull(file);
    for (double row[5]; read_row(file, row); rows++) {
        const struct model model = {(uint32_t)row[1], (uint32_t)row[_i ? 0 : 2]};
        if (_i) {
            ck_assert_uint_eq(model_rounds(model, &row[2]), (uint64_t)row[3]);
            ck_assert_double_eq_tol(row[2], row[4], 0.00501);
        } else {
            ck_assert_double_eq_tol(model_mean_removed(model, row[0]), row[3], 1e-9);
            ck_assert_double_eq_tol(model_variance(model, row[0]), row[4], 1e-9);
        }
    }
    fclose(file);
    ck_assert_int_eq(rows, _i ? 12 : 5);
}

PROPERTY(the_distribution_has_the_closed_forms_moments, 5)
{
    const uint32_t cases[][3] = {
        {3, 2, 2}, {30, 3, 20}, {1000, 20, 100}, {1000000, 10, 2000}, {5, 5, 3}};
    const struct model model = {cases[_i][1], cases[_i][2]};
    struct distribution removed = model_removed(model, cases[_i][0]);
    const double mean = distribution_mean(&removed);
    double variance = 0;
    for (uint32_t i = 0; i < removed.chances.count; i++)
        variance += removed.chances.at[i] * pow(removed.first + i - mean, 2);
    ck_assert_double_eq_tol(mean, model_mean_removed(model, cases[_i][0]), 1e-7);
    ck_assert_double_eq_tol(variance, model_variance(model, cases[_i][0]), 1e-7);
    VEC_FREE(removed.chances);
}

static double settled(struct experiment experiment)
{
    struct round_result *results = experiment_run(&experiment);
    double sum = 0;
    for (uint32_t i = experiment.rounds / 2; i < experiment.rounds; i++)
        sum += results[i].mean;
    free(results);
    return sum / (experiment.rounds / 2.0);
}

TEST(the_real_graph_settles_at_the_stationary_mean)
{
    struct distribution stationary = model_stationary((struct model){2, 20});
    ck_assert_double_eq_tol(
        settled((struct experiment){20, 20, {STRATEGY_UNIFORM, 2}, .rounds = 400, .trials = 20}),
        distribution_mean(&stationary), 0.15);
    VEC_FREE(stationary.chances);
}

static const struct model chains[] = {{2, 1},  {2, 2},  {5, 3},  {2, 3},
                                      {2, 20}, {3, 10}, {5, 12}, {10, 11}};

PROPERTY(a_round_leads_to_the_widths_that_the_proof_names, 6)
{
    const struct model model = {(uint32_t)_i % 3 + 1, _i < 3 ? 1 : 4};
    for (uint32_t u = 1; u < 30; u++) {
        struct distribution removed = model_removed(model, u);
        ck_assert_uint_eq(removed.first, MIN(u, model.d));
        ck_assert_uint_eq(removed.first + removed.chances.count - 1, MIN(u, model.k * model.d));
        VEC_EACH (chance, removed.chances)
            ck_assert_double_gt(*chance, 0);
        VEC_FREE(removed.chances);
    }
}

PROPERTY(the_exact_drift_is_negative_just_past_the_threshold, 8)
{
    const struct model model = chains[_i];
    const uint32_t threshold = model_drift_threshold(model);
    ck_assert_double_lt(threshold, 1.26 * model.k);
    for (uint32_t u = 1; u < 20 * model.k; u++) {
        struct distribution removed = model_removed(model, u);
        ck_assert_int_eq(distribution_mean(&removed) > model.k + 1e-9, u > threshold);
        VEC_FREE(removed.chances);
    }
}

enum { WIDEST = 400 };

/* The expected rounds from each width to the goal, by solving the chain's own equations. */
static void solve_rounds(struct model model, uint32_t goal, double rounds[WIDEST + 1])
{
    struct distribution rows[WIDEST + 1];
    for (uint32_t u = goal + 1; u <= WIDEST; u++)
        rows[u] = model_removed(model, u);
    memset(rounds, 0, (WIDEST + 1) * sizeof *rounds);
    for (double change = 1; change > 1e-10;) {
        change = 0;
        for (uint32_t u = goal + 1; u <= WIDEST; u++) {
            double sum = 1;
            for (uint32_t i = 0; i < rows[u].chances.count; i++)
                sum += rows[u].chances.at[i] * rounds[MIN(WIDEST, u + model.k - rows[u].first - i)];
            change = fmax(change, sum - rounds[u]);
            rounds[u] = sum;
        }
    }
    for (uint32_t u = goal + 1; u <= WIDEST; u++)
        VEC_FREE(rows[u].chances);
}

PROPERTY(the_bound_holds_for_the_exact_chain_from_every_width, 16)
{
    const struct model model = chains[_i / 2];
    const uint32_t goal = _i % 2 ? model.k + model.k / 2 : model_drift_threshold(model);
    double exact[WIDEST + 1];
    solve_rounds(model, goal, exact);
    for (uint32_t u = 1; u <= WIDEST / 2; u++) {
        ck_assert_double_ge(model_rounds_bound(model, u, goal), exact[u] - 1e-9);
        if (_i % 2)
            ck_assert_double_le(model_rounds_bound(model, u, goal), exact[u] + 6);
    }
}

PROPERTY(the_real_graph_takes_the_exact_rounds_and_keeps_to_the_bound, 2)
{
    enum { FIRST_WIDTH = 200, TRIALS = 300, ROUNDS = 50 };
    const struct model model = {2, 20};
    const uint32_t goal = _i ? 30 : model_drift_threshold(model);
    double exact[WIDEST + 1], mean = 0;
    solve_rounds(model, goal, exact);
    for (uint32_t seed = 0; seed < TRIALS; seed++) {
        struct round_result *results = experiment_run(&(struct experiment){
            FIRST_WIDTH, model.k, {STRATEGY_UNIFORM, model.d}, ROUNDS, .trials = 1, .seed = seed});
        uint32_t round = 0;
        while (round < ROUNDS && results[round].mean > goal)
            round++;
        ck_assert_uint_lt(round, ROUNDS);
        mean += (round + 1.0) / TRIALS;
        free(results);
    }
    ck_assert_double_eq_tol(mean, exact[FIRST_WIDTH], 0.4);
    ck_assert_double_le(mean, model_rounds_bound(model, FIRST_WIDTH, goal));
}

PROPERTY(the_real_graph_is_expected_to_narrow_just_past_the_threshold, 2)
{
    const struct model model = {2, 10};
    const uint32_t u = model_drift_threshold(model) + (uint32_t)_i;
    struct round_result *results = experiment_run(
        &(struct experiment){u, model.k, {STRATEGY_UNIFORM, model.d}, .rounds = 1, .trials = 5000});
    ck_assert_int_eq(results[0].mean < u, _i);
    free(results);
}

TEST(with_one_parent_the_width_only_grows)
{
    struct round_result *results = experiment_run(
        &(struct experiment){1, 5, {STRATEGY_UNIFORM, 1}, .rounds = 500, .trials = 1});
    for (uint32_t round = 1; round < 500; round++)
        ck_assert_double_ge(results[round].mean, results[round - 1].mean);
    ck_assert_double_gt(results[499].mean, 2 * results[49].mean);
    free(results);
}

PROPERTY(spread_reaches_the_floor, 3)
{
    const uint32_t d = ((uint32_t[]){2, 5, 10})[_i], floor = (99 + d - 2) / (d - 1);
    struct round_result *results = experiment_run(
        &(struct experiment){10000, 100, {STRATEGY_SPREAD, d}, .rounds = floor + 3, .trials = 1});
    ck_assert(results[floor - 2].mean > 100 && results[floor - 1].mean == 100 &&
              results[floor + 2].mean == 100);
    free(results);
}

PROPERTY(spread_is_no_worse_than_uniform_under_churn_and_partial_views, 4)
{
    struct experiment experiment = {500,
                                    50,
                                    {STRATEGY_SPREAD, _i % 2 ? 5 : 2},
                                    .rounds = 60,
                                    .trials = 10,
                                    .churn = _i < 2 ? 0.3 : 0,
                                    .unseen = _i < 2 ? 0 : 0.3};
    const double spread = settled(experiment);
    experiment.policy.strategy = STRATEGY_UNIFORM;
    ck_assert_double_le(spread, 1.05 * settled(experiment));
}

TEST(deepest_never_settles_once_there_are_more_writers_than_parents)
{
    struct round_result *results = experiment_run(
        &(struct experiment){10, 8, {STRATEGY_DEEPEST, 5}, .rounds = 30, .trials = 1});
    ck_assert_double_eq(results[29].mean, 10 + 30 * (8 - 5));
    free(results);
}

PROPERTY(replicas_take_turns_to_collapse_a_wide_room, 12)
{
    const struct collapse outcome = wide_room_collapse((struct wide_room){.seed = _i,
                                                                          .width = 50,
                                                                          .online = _i % 2 ? 3 : 12,
                                                                          .absent = _i % 3 ? 0 : 40,
                                                                          .threshold = 10});
    ck_assert_int_le(outcome.ms, 5000);
    ck_assert_uint_le(outcome.dummies, 9);
    ck_assert_uint_eq(outcome.later_dummies, 0);
}

PROPERTY(no_dummy_event_is_sent_at_the_threshold_or_when_turned_off, 2)
{
    ck_assert_uint_eq(
        wide_room_collapse(
            (struct wide_room){.width = _i ? 10 : 50, .online = 3, .threshold = _i ? 10 : 0})
            .dummies,
        0);
}

TEST(a_forker_draws_no_more_dummy_events_than_it_sends)
{
    struct world *world = world_new(1);
    struct device *owner = device_founder("owner"), *forker = device_admit("forker", owner);
    const struct event_id old = device_say(forker, "old");
    for (int i = 0; i < 3; i++)
        world_add(world, device_admit("member", owner));
    device_pull(owner, forker);
    world_add(world, owner);
    for (int i = 0; i < 3; i++)
        world_connect(world->hosts.at[i], world->hosts.at[3]);
    for (int i = 0; i < 300; i++) {
        device_take(
            owner,
            forged(forker, "org.example", json_pack("{si}", "n", i), &old, 1, 0)->line.bytes);
        world_run(world, 200);
    }
    ck_assert_uint_gt(room_dummy_count(store_room(owner->store)), 0);
    ck_assert_uint_le(room_dummy_count(store_room(owner->store)), 300);
    world_free(world);
}

static double settled_flow(enum strategy strategy, uint32_t d, uint32_t k)
{
    enum { ROUNDS = 40, SKIPPED = 15 };
    double sum = 0;
    struct round_result *results = experiment_run(&(struct experiment){
        d, k, {strategy, d}, .rounds = ROUNDS, .trials = 2, .seed = 1, .rate = 1000, .delay = 100});
    for (int i = SKIPPED; i < ROUNDS; i++)
        sum += results[i].mean;
    free(results);
    return sum / (ROUNDS - SKIPPED);
}

/* With 100 events in flight. */
PROPERTY(without_rounds_uniform_choice_meets_popov_and_spread_comes_nearer_the_floor, 3)
{
    const uint32_t d = (uint32_t[]){2, 5, 10}[_i];
    const double uniform = settled_flow(STRATEGY_UNIFORM, d, 10000);
    ck_assert_double_eq_tol(uniform, 100.0 * d / (d - 1), 0.06 * uniform);
    ck_assert_double_lt(settled_flow(STRATEGY_SPREAD, d, 10000), 100 + (uniform - 100) * 0.6);
    ck_assert_double_le(settled_flow(STRATEGY_SPREAD, d, 10), 10);
}

static double settled_among_many(enum strategy strategy, double in_flight, uint32_t rounds)
{
    return settled((struct experiment){2,
                                       100000,
                                       {strategy, 2},
                                       rounds,
                                       .trials = 1,
                                       .seed = 1,
                                       .rate = 10 * in_flight,
                                       .delay = 100}) /
           in_flight;
}

TEST(spread_beats_uniform_with_ten_events_in_flight)
{
    ck_assert_double_lt(settled_among_many(STRATEGY_SPREAD, 10, 6000),
                        0.97 * settled_among_many(STRATEGY_UNIFORM, 10, 6000));
}

/* No strategy can: docs/width.md has the argument. */
TEST(spread_stays_above_the_limit_for_many_writers)
{
    const double limit = model_fixed_point((struct model){2, 1000000}) / 1000000,
                 width = settled_among_many(STRATEGY_SPREAD, 300, 60);
    ck_assert_double_eq_tol(limit, 1.255, 0.001);
    ck_assert(width > limit && width < 1.5);
}
