#include "ui/terminal/views/quiet_runs.h"

#include "ui/terminal/views/rows.h"

#include <sys/param.h>

enum { EVENTS_PER_FRAME = 2000, MAX_RUNS = 256 };

static bool shows(struct pane *pane, uint32_t node)
{
    struct block block = block_of(pane, node, MAX(1, pane->text_width));
    const bool has_rows = block.rows.count > 0;
    block_free(&block);
    return has_rows;
}

/* Takes out the remembered run that has the place before `end`, and returns its start; else `end`.
 */
static uint32_t take_run(struct pane *pane, uint32_t end)
{
    struct graph *graph = store_graph(pane->store);
    const uint32_t node = graph_timeline(graph)->at[end - 1];
    for (uint32_t i = 0; i < pane->quiet_runs.count; i++) {
        const struct quiet_run run = pane->quiet_runs.at[i];
        if (graph_is_before(graph, node, run.first) || graph_is_before(graph, run.last, node))
            continue;
        const uint32_t first = graph_timeline_position(graph, run.first);
        VEC_REMOVE(pane->quiet_runs, i);
        /* Else a late event has come in between. */
        return graph_timeline_position(graph, run.last) - first + 1 == run.length ? first : end;
    }
    return end;
}

uint32_t quiet_run_start(struct pane *pane, uint32_t end)
{
    const index_list *order = graph_timeline(store_graph(pane->store));
    uint32_t start = end, budget = EVENTS_PER_FRAME;
    while (start > 0) {
        const uint32_t known = take_run(pane, start);
        if (known == start && (budget == 0 || shows(pane, order->at[start - 1])))
            break;
        budget -= known == start;
        start = MIN(known, start - 1);
    }
    if (pane->quiet_runs.count == MAX_RUNS)
        VEC_REMOVE(pane->quiet_runs, 0);
    if (start < end)
        VEC_PUSH(pane->quiet_runs, {order->at[start], order->at[end - 1], end - start});
    return budget > 0 ? start : NONE;
}
