#include "src/meg/graph.h"

#include "src/system/arrays.h"

#include <sodium.h>

struct graph {
    VEC(struct node) nodes;
    index_list edges;
    struct table by_id;
    index_list timeline;
    index_list extremities;
    index_list dropouts;
    /* Nodes that became, or stopped being, extremities since that list was sorted. */
    index_list touched;
    /* One element: it is a vec so that an index can hold it. */
    VEC(struct graph_totals) totals;
    struct digest digest;
    bool digest_is_current;
};

typedef int node_order(const void *left, const void *right, void *graph);

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static int by_depth(const void *left, const void *right, void *graph)
{
    const struct node *a = graph_node(graph, *(const uint32_t *)left),
                      *b = graph_node(graph, *(const uint32_t *)right);
    if (a->depth != b->depth)
        return COMPARE(a->depth, b->depth);
    return a->ts != b->ts ? COMPARE(a->ts, b->ts) : memcmp(a->id.bytes, b->id.bytes, KEY_BYTES);
}

static int by_timeline(const void *left, const void *right, void *graph)
{
    const int order = moment_compare(&graph_node(graph, *(const uint32_t *)left)->moment,
                                     &graph_node(graph, *(const uint32_t *)right)->moment);
    return order ? order : by_depth(left, right, graph);
}

static uint32_t lower_bound(struct graph *graph, const uint32_t *sorted, uint32_t count,
                            uint32_t node, node_order *order)
{
    uint32_t low = 0;
    while (low < count) {
        const uint32_t middle = low + (count - low) / 2;
        if (order(&sorted[middle], &node, graph) < 0)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* Works from the back, so the cost is that of what moves. Frees `added`. */
static void merge_into(struct graph *graph, index_list *sorted, index_list *added,
                       node_order *order)
{
    uint32_t unmoved = sorted->count;
    if (added->count > 1)
        system_sort(added->at, added->count, sizeof(uint32_t), order, graph);
    VEC_RESIZE(*sorted, sorted->count + added->count);
    for (uint32_t left = added->count; left > 0; left--) {
        const uint32_t node = added->at[left - 1];
        const bool goes_last = unmoved == 0 || order(&sorted->at[unmoved - 1], &node, graph) < 0;
        const uint32_t at =
            goes_last ? unmoved : lower_bound(graph, sorted->at, unmoved, node, order);
        memmove(sorted->at + at + left, sorted->at + at, (unmoved - at) * sizeof(uint32_t));
        sorted->at[at + left - 1] = node;
        unmoved = at;
    }
    VEC_FREE(*added);
}

struct graph *graph_new(void)
{
    struct graph *graph = NEW(struct graph);
    VEC_RESIZE(graph->totals, 1);
    return graph;
}

void graph_free(struct graph *graph)
{
    VEC_FREE(graph->nodes);
    VEC_FREE(graph->edges);
    VEC_FREE(graph->by_id.slots);
    VEC_FREE(graph->timeline);
    VEC_FREE(graph->extremities);
    VEC_FREE(graph->dropouts);
    VEC_FREE(graph->touched);
    VEC_FREE(graph->totals);
    free(graph);
}

void graph_sections(struct graph *graph, section_list *sections)
{
    graph_timeline(graph);
    graph_extremities(graph);
    SECTION(sections, graph->nodes);
    SECTION(sections, graph->edges);
    SECTION(sections, graph->by_id.slots);
    SECTION(sections, graph->timeline);
    SECTION(sections, graph->extremities);
    SECTION(sections, graph->dropouts);
    SECTION(sections, graph->totals);
}

uint32_t graph_size(const struct graph *graph)
{
    return graph->nodes.count;
}

struct graph_totals graph_totals(const struct graph *graph)
{
    return graph->totals.at[0];
}

uint32_t graph_lookup(const struct graph *graph, const struct event_id *id)
{
    return TABLE_FIND(graph->by_id, graph->nodes, id);
}

const struct node *graph_node(const struct graph *graph, uint32_t node)
{
    return &graph->nodes.at[node];
}

const uint32_t *graph_parents(const struct graph *graph, uint32_t node)
{
    return graph->edges.at + graph->nodes.at[node].first_parent;
}

bool graph_has_child(const struct graph *graph, uint32_t node)
{
    return graph->nodes.at[node].children > 0;
}

bool graph_is_extremity(const struct graph *graph, uint32_t node)
{
    return !graph_has_child(graph, node) && !graph->nodes.at[node].retired;
}

uint32_t graph_depth_after(const struct graph *graph, const struct parents *parents)
{
    uint32_t deepest = 0;
    for (uint32_t i = 0; i < parents->count; i++)
        deepest = MAX(deepest, graph->nodes.at[parents->at[i]].depth);
    return deepest + 1;
}

static void count_extremity(struct graph *graph, uint32_t node, bool gained)
{
    graph->totals.at->width += gained ? 1 : -1U;
    graph->digest_is_current = false;
    VEC_PUSH(graph->touched, node);
    if (graph->touched.count > 4096 + 4 * graph->totals.at->width)
        graph_extremities(graph);
}

/* Counts a childless node whose parents are in the room into it, or out of it. */
static void set_present(struct graph *graph, uint32_t node, bool present)
{
    struct graph_totals *totals = graph->totals.at;
    const uint32_t step = present ? 1 : -1U;
    graph->nodes.at[node].retired = !present;
    totals->events += step;
    for (uint32_t i = 0; i < graph->nodes.at[node].parent_count; i++) {
        const uint32_t number = graph_parents(graph, node)[i];
        struct node *parent = &graph->nodes.at[number];
        const uint32_t others = present ? parent->children : parent->children - 1;
        parent->children += step;
        if (present)
            parent->latest_child = node;
        if (others == 0)
            count_extremity(graph, number, !present);
        else if (others == 1)
            totals->forks += step;
    }
    count_extremity(graph, node, present);
}

uint32_t graph_apply(struct graph *graph, const struct node *event, const struct parents *parents)
{
    const uint32_t known = graph_lookup(graph, &event->id);
    if (known != NONE)
        return known;
    struct node node = {.id = event->id,
                        .ts = event->ts,
                        .moment = moment_of_no_parent(),
                        .depth = event->depth,
                        .author = event->author,
                        .first_parent = graph->edges.count,
                        .latest_child = NONE,
                        .parent_count = (uint8_t)parents->count,
                        .retired = true};
    vec_reserve(&graph->edges.raw, parents->count, sizeof(uint32_t));
    for (uint32_t i = 0; i < parents->count; i++) {
        moment_raise_to(&node.moment, &graph->nodes.at[parents->at[i]].moment);
        VEC_PUSH(graph->edges, parents->at[i]);
    }
    node.moment = moment_after(node.moment, event->ts);
    VEC_PUSH(graph->nodes, node);
    TABLE_ADD_LAST(graph->by_id, graph->nodes);
    if (!event->retired)
        graph_restore(graph, graph->nodes.count - 1);
    return graph->nodes.count - 1;
}

void graph_retire(struct graph *graph, uint32_t node)
{
    graph->totals.at->moves++;
    if (!graph->nodes.at[node].has_dropped_out)
        VEC_PUSH(graph->dropouts, node);
    graph->nodes.at[node].has_dropped_out = true;
    set_present(graph, node, false);
}

const index_list *graph_dropouts(const struct graph *graph)
{
    return &graph->dropouts;
}

static uint32_t retired_parent(const struct graph *graph, uint32_t node)
{
    for (uint32_t i = 0; i < graph->nodes.at[node].parent_count; i++)
        if (graph->nodes.at[graph_parents(graph, node)[i]].retired)
            return graph_parents(graph, node)[i];
    return NONE;
}

void graph_restore(struct graph *graph, uint32_t node)
{
    index_list waiting = {0};
    while (graph->nodes.at[node].retired) {
        const uint32_t parent = retired_parent(graph, node);
        if (parent != NONE) {
            VEC_PUSH(waiting, node);
            node = parent;
            continue;
        }
        graph->totals.at->moves += node + 1 < graph->nodes.count;
        set_present(graph, node, true);
        if (waiting.count > 0)
            node = waiting.at[--waiting.count];
    }
    VEC_FREE(waiting);
}

const index_list *graph_extremities(struct graph *graph)
{
    index_list *list = &graph->extremities, added = {0}, gaps = {0};
    VEC_EACH (touched, graph->touched) {
        struct node *node = &graph->nodes.at[*touched];
        if (node->listed_as_extremity == graph_is_extremity(graph, *touched))
            continue;
        node->listed_as_extremity = !node->listed_as_extremity;
        if (node->listed_as_extremity)
            VEC_PUSH(added, *touched);
        else
            VEC_PUSH(gaps, lower_bound(graph, list->at, list->count, *touched, by_depth));
    }
    graph->touched.count = 0;
    uint32_t kept = list->count;
    VEC_EACH (gap, gaps) {
        list->at[*gap] = NONE;
        kept = MIN(kept, *gap);
    }
    for (uint32_t i = kept; i < list->count; i++)
        if (list->at[i] != NONE)
            list->at[kept++] = list->at[i];
    list->count = kept;
    VEC_FREE(gaps);
    merge_into(graph, list, &added, by_depth);
    return list;
}

struct id_text *graph_extremity_ids(struct graph *graph)
{
    const index_list *extremities = graph_extremities(graph);
    struct id_text *ids = allocate(extremities->count, sizeof *ids);
    for (uint32_t i = 0; i < extremities->count; i++)
        ids[i] = event_id_text(&graph->nodes.at[extremities->at[i]].id);
    qsort(ids, extremities->count, sizeof *ids, id_text_compare);
    return ids;
}

struct digest graph_digest(struct graph *graph)
{
    if (!graph->digest_is_current) {
        struct id_text *ids = graph_extremity_ids(graph);
        crypto_hash_sha256_state state;
        crypto_hash_sha256_init(&state);
        for (uint32_t i = 0; i < graph->extremities.count; i++)
            crypto_hash_sha256_update(&state, (const uint8_t *)ids[i].text, ID_TEXT_LENGTH);
        crypto_hash_sha256_final(&state, graph->digest.bytes);
        graph->digest_is_current = true;
        free(ids);
    }
    return graph->digest;
}

const index_list *graph_timeline(struct graph *graph)
{
    index_list added = {0};
    for (uint32_t node = graph->timeline.count; node < graph->nodes.count; node++)
        VEC_PUSH(added, node);
    merge_into(graph, &graph->timeline, &added, by_timeline);
    return &graph->timeline;
}

uint32_t graph_timeline_position(struct graph *graph, uint32_t node)
{
    const index_list *timeline = graph_timeline(graph);
    return lower_bound(graph, timeline->at, timeline->count, node, by_timeline);
}

bool graph_is_before(const struct graph *graph, uint32_t a, uint32_t b)
{
    return by_timeline(&a, &b, (struct graph *)graph) < 0;
}

bool graph_loses_tie(const struct graph *graph, uint32_t a, uint32_t b)
{
    const int64_t of_a = graph->nodes.at[a].moment.levels[0];
    const int64_t of_b = graph->nodes.at[b].moment.levels[0];
    return of_a != of_b ? of_a < of_b : by_depth(&a, &b, (struct graph *)graph) < 0;
}
