#include "src/meg/tempo.h"

#include <math.h>
#include <sys/param.h>

/* These figures were found with `width simulate`. */
enum {
    SAMPLE = 15,
    FEWEST_EXTREMITIES = 6,
    /* An extremity has just come for this share of a delay. */
    WINDOWS_PER_DELAY = 8,
    /* Few parents miss an extremity more often, so they need this many, over d squared, to choose
       from. */
    LEAST_CHOICE = 56,
    /* One that was passed over this often is always taken to be free. */
    BACKLOG_DELAYS = 8,
    /* With few events in a delay, one extremity in this many counts as new. */
    EXTREMITIES_PER_NEW = 4
};

/* The newest extremities below some node, newest first. */
struct sample {
    uint32_t nodes[SAMPLE], count;
};

static void insert(struct sample *sample, uint32_t most, uint32_t value)
{
    uint32_t at = sample->count;
    for (; at > 0 && sample->nodes[at - 1] < value; at--)
        if (at < most)
            sample->nodes[at] = sample->nodes[at - 1];
    if (at < most)
        sample->nodes[at] = value;
    sample->count += sample->count < most;
}

static struct sample newest_below(const index_list *extremities, uint32_t bound, uint32_t most)
{
    struct sample sample = {0};
    for (uint32_t i = extremities->count; i-- > 0;)
        if (extremities->at[i] < bound)
            insert(&sample, most, extremities->at[i]);
    return sample;
}

/* The median, over the sample, of how long before each its newest parent by another author came. */
static uint32_t delay_of(const struct graph *graph, const struct sample *sample)
{
    struct sample gaps = {0};
    for (uint32_t i = 0; i < sample->count; i++) {
        const uint32_t node = sample->nodes[i];
        uint32_t gap = NONE;
        for (uint32_t j = 0; j < graph_node(graph, node)->parent_count; j++) {
            const uint32_t parent = graph_parents(graph, node)[j];
            if (graph_node(graph, parent)->author != graph_node(graph, node)->author)
                gap = MIN(gap, node - parent);
        }
        if (gap != NONE)
            insert(&gaps, SAMPLE, gap);
    }
    return gaps.count > 0 ? gaps.nodes[gaps.count / 2] : 0;
}

/* Events that came half a delay ago had the same delay, unless all had the same parents to choose
 * from. */
static bool is_steady(const struct graph *graph, const index_list *extremities,
                      const struct sample *newest, uint32_t delay)
{
    const uint32_t middle = newest->nodes[newest->count / 2];
    const struct sample earlier = newest_below(
        extremities, middle - MIN(middle, delay / 2) + newest->count / 2, newest->count);
    return earlier.count > 0 && delay_of(graph, &earlier) >= delay - delay / 4;
}

/* Whether the clocks say that the newest came at over four times the pace of the last delay. Clocks
 * that differ only keep it from saying so. */
static bool is_burst(const struct graph *graph, const struct sample *newest, uint32_t delay)
{
    const uint32_t last = newest->nodes[0];
    double earliest = INFINITY, latest = -INFINITY;
    for (uint32_t i = 0; i < newest->count; i++) {
        earliest = fmin(earliest, (double)graph_node(graph, newest->nodes[i])->ts);
        latest = fmax(latest, (double)graph_node(graph, newest->nodes[i])->ts);
    }
    const double delay_ms = latest - (double)graph_node(graph, last - MIN(last, delay))->ts;
    return 4 * (latest - earliest) * delay <= delay_ms * (last - newest->nodes[newest->count - 1]);
}

/* A writer names its own last event, so two of one writer's are from a backlog. */
static bool repeats_an_author(const struct graph *graph, const struct sample *sample)
{
    for (uint32_t i = 0; i < sample->count; i++)
        for (uint32_t j = 0; j < i; j++)
            if (graph_node(graph, sample->nodes[i])->author ==
                graph_node(graph, sample->nodes[j])->author)
                return true;
    return false;
}

void tempo_read(const struct graph *graph, const index_list *extremities, uint32_t max_parents,
                struct tempo *tempo)
{
    uint32_t fresh = 0, recent = 0;
    if (extremities->count < FEWEST_EXTREMITIES)
        return;
    const struct sample newest = newest_below(extremities, NONE, SAMPLE),
                        few = newest_below(extremities, NONE, MIN(SAMPLE, extremities->count / 3));
    /* The very newest may be the writer's own, which others have yet to see. */
    const uint32_t front = newest.nodes[1], delay = delay_of(graph, &few);
    const uint32_t window = MAX(
        delay / WINDOWS_PER_DELAY,
        1 + front -
            newest.nodes[MIN(1 + LEAST_CHOICE / (max_parents * max_parents), newest.count - 1)]);
    if (delay == 0 || repeats_an_author(graph, &few) || is_burst(graph, &few, delay) ||
        !is_steady(graph, extremities, &few, delay))
        return;
    VEC_EACH (node, *extremities) {
        const uint32_t age = front - MIN(front, *node);
        fresh += age < window;
        recent += age < delay;
        if (age % (delay + window) < window || age / delay >= BACKLOG_DELAYS)
            VEC_PUSH(tempo->free_nodes, *node);
    }
    /* With a backlog, any extremity is likely to be free. */
    const bool has_backlog = extremities->count > 2 * recent + recent / 4,
               is_sparse = 2 * fresh > recent;
    if (has_backlog || is_sparse)
        tempo->free_nodes.count = 0;
    if (has_backlog || !is_sparse)
        return;
    for (uint32_t i = 0; i < MIN(newest.count, MAX(2, extremities->count / EXTREMITIES_PER_NEW));
         i++)
        VEC_PUSH(tempo->new_nodes, newest.nodes[i]);
}
