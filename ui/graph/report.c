#include "ui/graph/report.h"

#include "src/base/clock.h"

/* As many as Synapse names in an event. */
enum { DUMP_MAX_PARENTS = 10 };

struct report *report_new(struct subject subject, struct outline *outline)
{
    struct report *report = NEW(struct report);
    *report = (struct report){.outline = outline_hold(outline),
                              .user_count = subject_user_count(subject),
                              .max_parents = subject.view ? meg_shape(subject.view)->max_parents
                                                          : DUMP_MAX_PARENTS,
                              .now = system_clock.wall(&system_clock)};
    return report;
}

int64_t report_time_of(const struct report *report, uint32_t vertex)
{
    const struct outline *outline = report->outline;
    const bool is_undated =
        outline->facts.at[vertex].ts == 0 && outline->dag.vertices.at[vertex].parent_count == 0;
    return outline->facts.at[vertex + (is_undated && vertex + 1 < outline->dag.vertices.count)].ts;
}

static void note_width(struct report *report, uint32_t vertex, uint32_t events, uint32_t width)
{
    const int64_t ts = report_time_of(report, vertex);
    struct stretch *stretch =
        &report->history.at[(uint64_t)(events - 1) * report->history.count / report->counts.events];
    *stretch = (struct stretch){events, ts, MAX(stretch->peak, width)};
    if (ts <= report->now)
        report->latest_ts = MAX(report->latest_ts, ts);
    if (width <= report->peak)
        return;
    report->peak = width;
    report->widest = vertex;
}

/* Adds the events one by one, as a replica would that got them in the order of time. */
static void replay(struct report *report)
{
    const struct dag *dag = &report->outline->dag;
    bool *has_child = allocate(dag->vertices.count, sizeof *has_child);
    uint32_t *forks = allocate(report->user_count, sizeof *forks), width = 0, events = 0;
    for (uint32_t v = 0; v < dag->vertices.count; v++) {
        uint32_t present = 0, closed = 0;
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++) {
            const uint32_t parent = dag_parent(dag, v, i);
            const bool is_present = dag_is_present(&dag->vertices.at[parent]);
            if (!is_present && !has_child[parent])
                VEC_PUSH(report->gaps, {parent, v});
            present += is_present;
            closed += is_present && !has_child[parent];
            has_child[parent] = true;
        }
        width -= closed;
        if (!dag_is_present(&dag->vertices.at[v]))
            continue;
        forks[report->outline->facts.at[v].sender] += present > 0 && closed == 0;
        note_width(report, v, ++events, ++width);
        if (dag->vertices.at[v].children == 0)
            VEC_PUSH(report->extremities, v);
    }
    report->forkers = tally_list_of(forks, report->user_count);
    free(forks);
    free(has_child);
}

void report_make(struct report *report)
{
    report->counts = dag_count(&report->outline->dag);
    VEC_RESIZE(report->history, MIN(report->counts.events, HISTORY_STRETCHES));
    replay(report);
    if (report->counts.set_aside > 0)
        report->synapse_extremities = dag_synapse_extremities(&report->outline->dag);
    report->splits = splits_find(report->outline, report->user_count);
    /* Each takes that many extremities, and is one itself. */
    const uint32_t excess = MAX(report->counts.width, 1) - 1,
                   gain = MAX(report->max_parents, 2) - 1;
    report->dummies_needed = (excess + gain - 1) / gain;
}

void report_free(struct report *report)
{
    outline_release(report->outline);
    VEC_FREE(report->history);
    VEC_FREE(report->extremities);
    VEC_FREE(report->synapse_extremities);
    VEC_FREE(report->forkers);
    VEC_FREE(report->gaps);
    splits_free(&report->splits);
    free(report);
}
