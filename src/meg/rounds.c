#include "src/meg/rounds.h"

#include "src/meg/flow.h"
#include "src/meg/model.h"

#include <math.h>

struct trial {
    const struct experiment *experiment;
    struct random *random;
    struct graph *graph;
    uint32_t *authors;
    uint32_t next_author;
    struct parents *choices;
    struct survey survey;
    index_list seen;
};

/* Each event looks at every extremity, so the work is their product. */
static bool check_flow(const struct experiment *experiment, struct error *error)
{
    const double in_flight = experiment->rate * experiment->delay / 1000;
    if (experiment->unseen > 0)
        return FAIL(
            error,
            "--unseen is for rounds: with --delay, the events in flight are the unseen ones");
    if (in_flight > MAX_EVENTS_IN_FLIGHT || experiment->u > MAX_FLOW_FIRST_WIDTH)
        return FAIL(error, "rate * delay must be at most %d events, and u at most %d",
                    MAX_EVENTS_IN_FLIGHT, MAX_FLOW_FIRST_WIDTH);
    if (experiment->u + in_flight * experiment->rounds > MAX_SIMULATED_EVENTS)
        return FAIL(error, "u + rate * delay * rounds must be at most %d events",
                    MAX_SIMULATED_EVENTS);
    return true;
}

bool experiment_check(const struct experiment *experiment, struct error *error)
{
    if (experiment->policy.max_parents > MAX_PARENTS)
        return FAIL(error, "an event has at most %d parents", MAX_PARENTS);
    if (!model_check((struct model){experiment->policy.max_parents, experiment->k}, experiment->u,
                     error))
        return false;
    if (experiment->rate > 0 && !check_flow(experiment, error))
        return false;
    if (experiment->rate == 0 &&
        experiment->u + (uint64_t)experiment->k * experiment->rounds > MAX_SIMULATED_EVENTS)
        return FAIL(error, "u + k * rounds must be at most %d events", MAX_SIMULATED_EVENTS);
    if (experiment->rounds < 1 || experiment->trials < 1)
        return FAIL(error, "rounds and trials must be at least 1");
    return true;
}

static void write_event(struct trial *trial, uint32_t author, uint32_t round,
                        const struct parents *parents)
{
    struct node event = {
        .ts = round, .author = author, .depth = graph_depth_after(trial->graph, parents)};
    random_fill(trial->random, event.id.bytes, KEY_BYTES);
    graph_apply(trial->graph, &event, parents);
}

static void survey_a_part(struct trial *trial, const index_list *extremities, uint32_t author)
{
    trial->seen.count = 0;
    VEC_EACH (node, *extremities)
        if (graph_node(trial->graph, *node)->author == author ||
            !random_chance(trial->random, trial->experiment->unseen))
            VEC_PUSH(trial->seen, *node);
    survey_take(&trial->survey, trial->graph, trial->seen.count > 0 ? &trial->seen : extremities,
                trial->experiment->policy);
}

static void play_round(struct trial *trial, uint32_t round)
{
    const struct experiment *experiment = trial->experiment;
    const index_list *extremities = graph_extremities(trial->graph);
    survey_take(&trial->survey, trial->graph, extremities, experiment->policy);
    for (uint32_t writer = 0; writer < experiment->k; writer++) {
        if (random_chance(trial->random, experiment->churn))
            trial->authors[writer] = trial->next_author++;
        if (experiment->unseen > 0)
            survey_a_part(trial, extremities, trial->authors[writer]);
        trial->choices[writer].count = 0;
        generator_choose(&trial->survey, experiment->policy, trial->authors[writer], trial->random,
                         &trial->choices[writer]);
    }
    for (uint32_t writer = 0; writer < experiment->k; writer++)
        write_event(trial, trial->authors[writer], round, &trial->choices[writer]);
}

static void play_delay(struct trial *trial, struct flow *flow)
{
    for (uint32_t writer = 0; trial->experiment->churn > 0 && writer < trial->experiment->k;
         writer++)
        if (random_chance(trial->random, trial->experiment->churn))
            trial->authors[writer] = trial->next_author++;
    flow_play_round(flow, trial->authors);
}

/* Folds the widths into the results by Welford's method; `deviation` holds the sum of squares. */
static void run_trial(const struct experiment *experiment, struct random *random, uint32_t number,
                      struct round_result *results)
{
    struct trial trial = {.experiment = experiment,
                          .random = random,
                          .graph = graph_new(),
                          .next_author = experiment->k,
                          .authors = allocate(experiment->k, sizeof(uint32_t)),
                          .choices = allocate(experiment->k, sizeof(struct parents))};
    for (uint32_t writer = 0; writer < experiment->k; writer++)
        trial.authors[writer] = writer;
    write_event(&trial, 0, 0, &(struct parents){0});
    for (uint32_t i = 0; i < experiment->u; i++)
        write_event(&trial, i % MAX(experiment->k, 1), 0, &(struct parents){.count = 1});
    struct flow *flow = experiment->rate > 0
                            ? flow_new(&(struct flow_options){experiment->policy, experiment->k,
                                                              experiment->rate, experiment->delay},
                                       trial.graph, random)
                            : NULL;
    for (uint32_t round = 0; round < experiment->rounds; round++) {
        if (flow)
            play_delay(&trial, flow);
        else
            play_round(&trial, round + 1);
        const double width = graph_totals(trial.graph).width, off = width - results[round].mean;
        results[round].mean += off / number;
        results[round].deviation += off * (width - results[round].mean);
    }
    if (flow)
        flow_free(flow);
    graph_free(trial.graph);
    survey_free(&trial.survey);
    VEC_FREE(trial.seen);
    free(trial.authors);
    free(trial.choices);
}

struct round_result *experiment_run(const struct experiment *experiment)
{
    struct round_result *results = allocate(experiment->rounds, sizeof *results);
    struct random random = {experiment->seed};
    for (uint32_t done = 0; done < experiment->trials; done++)
        run_trial(experiment, &random, done + 1, results);
    for (uint32_t round = 0; round < experiment->rounds; round++)
        results[round].deviation = sqrt(results[round].deviation / MAX(experiment->trials - 1, 1));
    return results;
}
