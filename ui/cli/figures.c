/* The paper's two figures as SVG, with the model and the measurement on the same axes. */
#include "src/meg/model.h"
#include "src/meg/rounds.h"
#include "ui/cli/cli.h"
#include "ui/text/plot.h"

enum {
    NEXT_D = 5,
    NEXT_MAX_WIDTH = 500,
    NEXT_STEP = 25,
    NEXT_TRIALS = 50,
    ROUNDS_MAX_D = 10,
    ROUNDS_PLAYED = 130,
    WRITER_TRIALS = 4000
};

static void add_pair(struct plot *plot, uint32_t colour, uint32_t k)
{
    char label[32];
    snprintf(label, sizeof label, "model, k = %u", k);
    plot_add_series(plot, false, colour, label);
    snprintf(label, sizeof label, "measured, k = %u", k);
    plot_add_series(plot, true, colour, label);
}

static void plot_next_width(struct plot *plot)
{
    static const uint32_t writers[] = {10, 25, 50, 100};
    *plot = (struct plot){.title = "Next width against width, d = 5",
                          .x_label = "width",
                          .y_label = "width after one round"};
    for (uint32_t i = 0; i < COUNT_OF(writers); i++) {
        add_pair(plot, i, writers[i]);
        struct series *pair = plot->series.at + plot->series.count - 2;
        for (uint32_t u = NEXT_D; u <= NEXT_MAX_WIDTH; u += NEXT_D) {
            VEC_PUSH(pair[0].points, {u, model_next_width((struct model){NEXT_D, writers[i]}, u)});
            if (u % NEXT_STEP != 0)
                continue;
            struct round_result *result =
                experiment_run(&(struct experiment){u,
                                                    writers[i],
                                                    {STRATEGY_UNIFORM, NEXT_D},
                                                    .rounds = 1,
                                                    .trials = NEXT_TRIALS,
                                                    .seed = u});
            VEC_PUSH(pair[1].points, {u, result->mean});
            free(result);
        }
    }
    struct series *diagonal = plot_add_series(plot, false, 6, "no change");
    VEC_PUSH(diagonal->points, {0, 0});
    VEC_PUSH(diagonal->points, {NEXT_MAX_WIDTH, NEXT_MAX_WIDTH});
}

static void plot_rounds(struct plot *plot)
{
    static const uint32_t writers[] = {10, 100, 1000};
    *plot = (struct plot){.title = "Rounds to convergence from u = 100 k",
                          .x_label = "parents d",
                          .y_label = "rounds until the width drops by less than 1"};
    for (uint32_t i = 0; i < COUNT_OF(writers); i++) {
        const uint32_t k = writers[i];
        add_pair(plot, i, k);
        struct series *pair = plot->series.at + plot->series.count - 2;
        for (uint32_t d = 2; d <= ROUNDS_MAX_D; d++) {
            double u = 100.0 * k;
            const uint32_t played = ROUNDS_PLAYED / (d - 1) + 10;
            struct round_result *results =
                experiment_run(&(struct experiment){100 * k,
                                                    k,
                                                    {STRATEGY_UNIFORM, d},
                                                    .rounds = played,
                                                    .trials = WRITER_TRIALS / k,
                                                    .seed = d});
            uint32_t rounds = 1;
            while (rounds < played && results[rounds - 1].mean - results[rounds].mean >= 1)
                rounds++;
            VEC_PUSH(pair[0].points, {d, (double)model_rounds((struct model){d, k}, &u)});
            VEC_PUSH(pair[1].points, {d, rounds});
            free(results);
        }
    }
}

bool figure_write(FILE *file, const char *name)
{
    struct plot plot;
    struct buffer svg = {0};
    if (strcmp(name, "next") == 0)
        plot_next_width(&plot);
    else if (strcmp(name, "rounds") == 0)
        plot_rounds(&plot);
    else
        return false;
    plot_add_svg(&plot, &svg);
    fputs(svg.bytes, file);
    buffer_free(&svg);
    plot_free(&plot);
    return true;
}
