/* The width command: the paper's model, and its rounds on the real graph. */
#include "src/meg/model.h"
#include "src/meg/rounds.h"
#include "ui/cli/cli.h"
#include "ui/text/plot.h"

#include <math.h>

enum {
    DEFAULT_ROUNDS = 50,
    DEFAULT_TRIALS = 10,
    MAX_TRIALS = 1000000,
    MAX_DELAY_MS = 86400000,
    TABLE_ROWS = 30,
    BAR_COLUMNS = 40,
    DISTRIBUTION_ROWS = 16
};

static bool read_model(struct invocation *call, struct model *model, uint32_t *width)
{
    uint64_t u = 0, d = 0, k = 0;
    if ((!option(call, "u") && !option(call, "rate")) || !option(call, "d") || !option(call, "k"))
        return MISUSED(call, "give the width -u, the parents -d and the writers -k");
    if (!option_number(call, "u", 1, MAX_MODEL_WIDTH, &u) ||
        !option_number(call, "d", 1, MAX_MODEL_WIDTH, &d) ||
        !option_number(call, "k", 1, MAX_MODEL_WRITERS, &k))
        return false;
    u = u ? u : d;
    *model = (struct model){(uint32_t)d, (uint32_t)k};
    *width = (uint32_t)u;
    call->is_usage_error = !model_check(*model, u, &call->error);
    return !call->is_usage_error;
}

static json_t *distribution_json(const struct distribution *distribution)
{
    if (distribution->chances.count == 0)
        return json_null();
    json_t *chances = json_array();
    VEC_EACH (chance, distribution->chances)
        json_array_append_new(chances, json_real(*chance));
    return json_pack("{sI so}", "first", (json_int_t)distribution->first, "probabilities", chances);
}

static void print_distribution(FILE *file, const char *title,
                               const struct distribution *distribution)
{
    uint32_t first = 0, end = distribution->chances.count;
    if (end == 0)
        return;
    while (distribution->chances.at[first] < 1e-5)
        first++;
    while (distribution->chances.at[end - 1] < 1e-5)
        end--;
    const uint32_t step = (end - first + DISTRIBUTION_ROWS - 1) / DISTRIBUTION_ROWS;
    double sums[DISTRIBUTION_ROWS] = {0}, most = 0;
    for (uint32_t i = first; i < end; i++)
        most = fmax(most, sums[(i - first) / step] += distribution->chances.at[i]);
    fprintf(file, "\n%s\n", title);
    for (uint32_t row = 0; first + row * step < end; row++) {
        const uint32_t from = distribution->first + first + row * step;
        char values[32];
        snprintf(values, sizeof values, step > 1 ? "%u-%u" : "%u", from, from + step - 1);
        fprintf(file, "%14s  %.5f %.*s\n", values, sums[row],
                (int)lround(sums[row] / most * BAR_COLUMNS),
                "########################################");
    }
}

/* With one parent the width never falls, and these are null. */
static void add_bounds(json_t *json, struct model model, uint32_t u)
{
    const bool falls = model.d > 1;
    const struct {
        const char *width_name, *bound_name;
        uint32_t width;
    } goals[] = {{"drift_threshold", "rounds_bound", falls ? model_drift_threshold(model) : 0},
                 {"near_width", "near_rounds_bound", model.k + model.k / 2}};
    for (size_t i = 0; i < COUNT_OF(goals); i++) {
        json_object_set_new(json, goals[i].width_name,
                            falls ? json_integer(goals[i].width) : json_null());
        json_object_set_new(json, goals[i].bound_name,
                            falls ? json_real(model_rounds_bound(model, u, goals[i].width))
                                  : json_null());
    }
}

static bool expect(struct invocation *call)
{
    struct model model;
    uint32_t u;
    if (option(call, "csv") || option(call, "svg"))
        return MISUSED(call, "--csv and --svg are for simulate; expect has --json");
    if (option(call, "rate") || option(call, "delay"))
        return MISUSED(call, "--rate and --delay are for simulate");
    if (!read_model(call, &model, &u))
        return false;
    double last = u;
    const double fixed_point = model_fixed_point(model);
    const uint64_t rounds = model_rounds(model, &last);
    const bool is_small = model_has_distributions(model);
    struct distribution removed = is_small ? model_removed(model, u) : (struct distribution){0};
    struct distribution stationary =
        is_small && isfinite(fixed_point) ? model_stationary(model) : (struct distribution){0};
    json_t *json =
        json_pack("{sf sf sf so? sI sf so?}", "mean_removed", model_mean_removed(model, u),
                  "variance", model_variance(model, u), "next_width", model_next_width(model, u),
                  "fixed_point", json_real(fixed_point), "rounds", (json_int_t)rounds,
                  "width_after_rounds", last, "stationary_mean",
                  stationary.chances.count ? json_real(distribution_mean(&stationary)) : NULL);
    add_bounds(json, model, u);
    if (!is_small)
        say(call->err,
            "megchat: the distributions are left out: they are computed up to k = %d and d = %d",
            MAX_DISTRIBUTION_WRITERS, MAX_DISTRIBUTION_PARENTS);
    if (!isfinite(fixed_point))
        say(call->err, "megchat: with one parent and several writers the width never settles");
    if (option(call, "json")) {
        json_object_set_new(json, "removed_distribution", distribution_json(&removed));
        json_object_set_new(json, "stationary_distribution", distribution_json(&stationary));
        say_json(call->out, json_incref(json));
    } else {
        const char *key;
        const json_t *value;
        json_object_foreach (json, key, value)
            if (json_is_number(value))
                say(call->out, "%-20s%.10g", key, json_number_value(value));
        print_distribution(call->out, "Extremities removed in one round", &removed);
        print_distribution(call->out, "The width in the long run", &stationary);
    }
    json_decref(json);
    VEC_FREE(removed.chances);
    VEC_FREE(stationary.chances);
    return true;
}

static bool read_flow(struct invocation *call, struct experiment *experiment)
{
    uint64_t delay = 0;
    char *end = NULL;
    if (!option(call, "rate") != !option(call, "delay"))
        return MISUSED(call, "--rate and --delay go together");
    if (!option(call, "rate"))
        return true;
    experiment->rate = strtod(option(call, "rate"), &end);
    if (*end || !isfinite(experiment->rate) || experiment->rate <= 0)
        return MISUSED(call, "--rate takes a number of events a second, above 0");
    if (!option_number(call, "delay", 1, MAX_DELAY_MS, &delay))
        return false;
    experiment->delay = (double)delay;
    return true;
}

/* For uniform choice. Without rounds it is Popov's steady state, which needs many writers. */
static double model_after(const struct experiment *experiment, double width)
{
    const double d = experiment->policy.max_parents,
                 in_flight = experiment->rate * experiment->delay / 1000;
    if (experiment->rate == 0)
        return model_next_width((struct model){experiment->policy.max_parents, experiment->k},
                                width);
    return d > 1 ? fmax(1, d / (d - 1) * in_flight) : width;
}

static bool read_experiment(struct invocation *call, struct experiment *experiment)
{
    struct model model;
    uint64_t rounds = DEFAULT_ROUNDS, trials = DEFAULT_TRIALS, churn = 0, unseen = 0;
    *experiment = (struct experiment){.seed = 1, .policy.strategy = STRATEGY_SPREAD};
    if (!read_flow(call, experiment) || !read_model(call, &model, &experiment->u) ||
        !option_number(call, "rounds", 1, MAX_SIMULATED_EVENTS, &rounds) ||
        !option_number(call, "trials", 1, MAX_TRIALS, &trials) ||
        !option_number(call, "seed", 0, UINT64_MAX, &experiment->seed) ||
        !option_number(call, "churn", 0, 100, &churn) ||
        !option_number(call, "unseen", 0, 100, &unseen))
        return false;
    experiment->k = model.k;
    experiment->policy.max_parents = model.d;
    experiment->rounds = (uint32_t)rounds;
    experiment->trials = (uint32_t)trials;
    experiment->churn = (double)churn / 100;
    experiment->unseen = (double)unseen / 100;
    call->is_usage_error =
        (option(call, "strategy") &&
         !strategy_parse(option(call, "strategy"), &experiment->policy.strategy, &call->error)) ||
        !experiment_check(experiment, &call->error);
    return !call->is_usage_error;
}

static void print_results(const struct invocation *call, const struct experiment *experiment,
                          const struct round_result *results, const struct series *model)
{
    const bool is_csv = option(call, "csv") != NULL;
    const uint32_t step = is_csv ? 1 : MAX(1, (experiment->rounds + TABLE_ROWS - 1) / TABLE_ROWS);
    fputs(is_csv ? "round,mean_width,deviation,model_width\n"
                 : " round   mean width  deviation  uniform model\n",
          call->out);
    for (uint32_t i = (experiment->rounds - 1) % step; i < experiment->rounds; i += step)
        fprintf(call->out, is_csv ? "%u,%.4f,%.4f,%.4f\n" : "%6u %12.2f %10.2f %14.2f\n", i + 1,
                results[i].mean, results[i].deviation, model->points.at[i + 1].y);
    fputs(is_csv ? "" : "\n", call->out);
}

static json_t *results_json(const struct experiment *experiment, const struct round_result *results,
                            const struct series *model)
{
    json_t *means = json_array(), *deviations = json_array(), *expected = json_array();
    for (uint32_t i = 0; i < experiment->rounds; i++) {
        json_array_append_new(means, json_real(results[i].mean));
        json_array_append_new(deviations, json_real(results[i].deviation));
        json_array_append_new(expected, json_real(model->points.at[i + 1].y));
    }
    return json_pack("{ss so so so}", "strategy", strategy_names[experiment->policy.strategy],
                     "mean_width", means, "deviation", deviations, "model_width", expected);
}

static bool simulate(struct invocation *call)
{
    struct experiment experiment;
    if (!read_experiment(call, &experiment))
        return false;
    struct round_result *results = experiment_run(&experiment);
    struct plot plot = {
        .title = "Width at the end of each round", .x_label = "round", .y_label = "width"};
    struct buffer picture = {0};
    plot_add_series(&plot, false, 1, "uniform model");
    struct series *measured =
                      plot_add_series(&plot, true, 0, strategy_names[experiment.policy.strategy]),
                  *model = plot.series.at;
    VEC_PUSH(model->points, {0, experiment.u});
    VEC_PUSH(measured->points, {0, experiment.u});
    for (uint32_t i = 0; i < experiment.rounds; i++) {
        VEC_PUSH(model->points, {i + 1, model_after(&experiment, model->points.at[i].y)});
        VEC_PUSH(measured->points, {i + 1, results[i].mean});
    }
    if (option(call, "json"))
        say_json(call->out, results_json(&experiment, results, model));
    else if (option(call, "svg"))
        plot_add_svg(&plot, &picture);
    else
        print_results(call, &experiment, results, model);
    if (!option(call, "json") && !option(call, "svg") && !option(call, "csv"))
        plot_add_text(&plot, &picture);
    fputs(buffer_text(&picture), call->out);
    buffer_free(&picture);
    plot_free(&plot);
    free(results);
    return true;
}

bool run_width(struct invocation *call)
{
    const char *verb = argument(call, 0), *name = argument(call, 1);
    if (strcmp(verb, "figure") == 0) {
        if (!name || !figure_write(call->out, name))
            return MISUSED(call, "the figures are 'next' and 'rounds'");
        return true;
    }
    if (strcmp(verb, "expect") == 0 && !name)
        return expect(call);
    if (strcmp(verb, "simulate") == 0 && !name)
        return simulate(call);
    return MISUSED(call, "say expect, simulate, or figure with a name");
}
