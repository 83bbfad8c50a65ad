/* Writers who are not in step: events come at random times, each from a random writer, and the
 * others see each one after a fixed delay. A round is one delay. */
#ifndef MEGCHAT_SRC_MEG_FLOW_H
#define MEGCHAT_SRC_MEG_FLOW_H

#include "src/meg/generator.h"

struct flow_options {
    struct parent_policy policy;
    uint32_t writers;
    /* Events a second, and ms. */
    double rate, delay;
};

struct flow;

/* Borrows both. The graph is what a replica that writes nothing sees, and has a root. */
struct flow *flow_new(const struct flow_options *options, struct graph *graph,
                      struct random *random);
void flow_free(struct flow *flow);
/* `authors` has each writer's present number. */
void flow_play_round(struct flow *flow, const uint32_t *authors);

#endif
