#include "src/meg/flow.h"

#include <math.h>
#include <stdlib.h>

/* An event is in the graph from when it is written, but retired until the others see it. */
struct flight {
    double seen_at;
    uint32_t writer;
};

struct flow {
    struct flow_options options;
    struct graph *graph;
    struct random *random;
    double now, next_at;
    /* By node, from `first_node` on. Those from `landed` on are in flight. */
    VEC(struct flight) flights;
    uint32_t first_node, landed;
    /* By writer: their nodes in flight, oldest first. */
    index_list *own;
    /* By node: the last node for whose writer it was no extremity. */
    index_list covered_for;
    index_list seen;
    struct survey survey;
};

static double next_gap(struct flow *flow)
{
    return -log(1 - (double)(random_next(flow->random) >> 11) / (double)(1ULL << 53)) * 1000 /
           flow->options.rate;
}

struct flow *flow_new(const struct flow_options *options, struct graph *graph,
                      struct random *random)
{
    struct flow *flow = NEW(struct flow);
    *flow = (struct flow){.options = *options,
                          .graph = graph,
                          .random = random,
                          .first_node = graph_size(graph),
                          .own = allocate(options->writers, sizeof(index_list))};
    flow->next_at = next_gap(flow);
    return flow;
}

void flow_free(struct flow *flow)
{
    for (uint32_t writer = 0; writer < flow->options.writers; writer++)
        VEC_FREE(flow->own[writer]);
    free(flow->own);
    VEC_FREE(flow->flights);
    VEC_FREE(flow->covered_for);
    VEC_FREE(flow->seen);
    survey_free(&flow->survey);
    free(flow);
}

static void land_until(struct flow *flow, double time)
{
    for (; flow->landed < flow->flights.count && flow->flights.at[flow->landed].seen_at <= time;
         flow->landed++) {
        graph_restore(flow->graph, flow->first_node + flow->landed);
        VEC_REMOVE(flow->own[flow->flights.at[flow->landed].writer], 0);
    }
}

/* The extremities as the writer sees them: it has its own events at once. */
static const index_list *view_of(struct flow *flow, uint32_t writer)
{
    const index_list *shared = graph_extremities(flow->graph), *own = &flow->own[writer];
    const uint32_t next = graph_size(flow->graph);
    if (own->count == 0)
        return shared;
    VEC_RESIZE(flow->covered_for, next);
    VEC_EACH (node, *own)
        for (uint32_t i = 0; i < graph_node(flow->graph, *node)->parent_count; i++)
            flow->covered_for.at[graph_parents(flow->graph, *node)[i]] = next;
    flow->seen.count = 0;
    VEC_EACH (node, *shared)
        if (flow->covered_for.at[*node] != next)
            VEC_PUSH(flow->seen, *node);
    VEC_EACH (node, *own) {
        if (flow->covered_for.at[*node] == next)
            continue;
        uint32_t at = flow->seen.count;
        VEC_PUSH(flow->seen, *node);
        for (; at > 0 && graph_node(flow->graph, flow->seen.at[at - 1])->depth >
                             graph_node(flow->graph, *node)->depth;
             at--)
            flow->seen.at[at] = flow->seen.at[at - 1];
        flow->seen.at[at] = *node;
    }
    return &flow->seen;
}

static void write_event(struct flow *flow, uint32_t writer, uint32_t author)
{
    struct parents parents = {0};
    const index_list *extremities = view_of(flow, writer);
    survey_take(&flow->survey, flow->graph, extremities, flow->options.policy);
    generator_choose(&flow->survey, flow->options.policy, author, flow->random, &parents);
    struct node event = {.ts = (int64_t)flow->next_at,
                         .author = author,
                         .depth = graph_depth_after(flow->graph, &parents),
                         .retired = true};
    random_fill(flow->random, event.id.bytes, KEY_BYTES);
    VEC_PUSH(flow->own[writer], graph_apply(flow->graph, &event, &parents));
    VEC_PUSH(flow->flights, {flow->next_at + flow->options.delay, writer});
}

void flow_play_round(struct flow *flow, const uint32_t *authors)
{
    flow->now += flow->options.delay;
    while (flow->next_at < flow->now) {
        const uint32_t writer = random_below(flow->random, flow->options.writers);
        land_until(flow, flow->next_at);
        write_event(flow, writer, authors[writer]);
        flow->next_at += next_gap(flow);
    }
    land_until(flow, flow->now);
}
