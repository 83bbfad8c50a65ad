#include "ui/graph/splits.h"

/* A branch's length is only estimated, so more are measured than are kept. */
enum { MEASURED_SPLITS = 4 * MAX_SPLITS };

struct candidate {
    uint32_t trunk, tip, merge, length, span;
};

struct walk {
    const struct dag *dag;
    /* By vertex: the longest way down to a root, and the parent on it. */
    uint32_t *depth, *deepest;
    /* By vertex: it is an ancestor of a trunk that was walked, or of an open branch. */
    bool *taken;
    /* By vertex: the depth of the last of its ancestors on a trunk, or 0. */
    uint32_t *trunk_depth;
    index_list stack;
    VEC(struct candidate) candidates;
};

static int by_count(const void *left, const void *right)
{
    const struct tally *a = left, *b = right;
    if (a->count != b->count)
        return a->count > b->count ? -1 : 1;
    return (a->sender > b->sender) - (a->sender < b->sender);
}

tally_list tally_list_of(const uint32_t *counts, uint32_t user_count)
{
    tally_list list = {0};
    for (uint32_t sender = 0; sender < user_count; sender++)
        if (counts[sender] > 0)
            VEC_PUSH(list, {sender, counts[sender]});
    if (list.count > 1)
        qsort(list.at, list.count, sizeof *list.at, by_count);
    return list;
}

static void measure_depths(struct walk *walk)
{
    for (uint32_t v = 0; v < walk->dag->vertices.count; v++) {
        walk->deepest[v] = NONE;
        walk->depth[v] = 1;
        for (uint32_t i = 0; i < walk->dag->vertices.at[v].parent_count; i++) {
            const uint32_t parent = dag_parent(walk->dag, v, i);
            if (walk->depth[parent] < walk->depth[v])
                continue;
            walk->depth[v] = walk->depth[parent] + 1;
            walk->deepest[v] = parent;
        }
    }
}

/* Takes the tip and its ancestors that are not taken yet. They are a branch beside `trunk`. */
static void take_branch(struct walk *walk, uint32_t tip, uint32_t trunk, uint32_t merge)
{
    uint32_t events = 0, left_at = 0;
    index_list *found = &walk->stack;
    found->count = 0;
    walk->taken[tip] = true;
    VEC_PUSH(*found, tip);
    for (uint32_t at = 0; at < found->count; at++) {
        const uint32_t v = found->at[at];
        events += dag_is_present(&walk->dag->vertices.at[v]);
        for (uint32_t i = 0; i < walk->dag->vertices.at[v].parent_count; i++) {
            const uint32_t parent = dag_parent(walk->dag, v, i);
            left_at = MAX(left_at, walk->trunk_depth[parent]);
            if (!walk->taken[parent])
                VEC_PUSH(*found, parent);
            walk->taken[parent] = true;
        }
    }
    VEC_EACH (v, *found)
        walk->trunk_depth[*v] = left_at;
    /* What shares no ancestor with the trunk lies beyond a gap. */
    if (left_at > 0 && left_at < walk->depth[trunk] && events > 0)
        VEC_PUSH(walk->candidates, {trunk, tip, merge, MIN(events, walk->depth[trunk] - left_at),
                                    events + walk->depth[trunk] - left_at});
}

static void take_trunk(struct walk *walk, const index_list *line)
{
    for (uint32_t at = line->count; at-- > 0;) {
        const uint32_t v = line->at[at];
        walk->taken[v] = true;
        walk->trunk_depth[v] = walk->depth[v];
        for (uint32_t i = 0; i < walk->dag->vertices.at[v].parent_count; i++)
            if (!walk->taken[dag_parent(walk->dag, v, i)])
                take_branch(walk, dag_parent(walk->dag, v, i), walk->deepest[v], v);
    }
}

/* Keys of a depth and a vertex, the deepest first. */
static int by_key(const void *left, const void *right)
{
    return (*(const uint64_t *)left < *(const uint64_t *)right) -
           (*(const uint64_t *)left > *(const uint64_t *)right);
}

/* Each part of a history with gaps has a trunk of its own. */
static void find_candidates(struct walk *walk)
{
    VEC(uint64_t) ends = {0};
    index_list line = {0};
    /* By vertex on a line that was followed: the end of the trunk that it leads down to. */
    uint32_t *trunk_end = allocate(walk->dag->vertices.count, sizeof *trunk_end);
    for (uint32_t v = 0; v < walk->dag->vertices.count; v++)
        if (walk->dag->vertices.at[v].children == 0)
            VEC_PUSH(ends, (uint64_t)walk->depth[v] << 32 | v);
    if (ends.count > 1)
        qsort(ends.at, ends.count, sizeof *ends.at, by_key);
    VEC_EACH (key, ends) {
        const uint32_t end = (uint32_t)*key;
        uint32_t v = end;
        for (line.count = 0; v != NONE && !trunk_end[v]; v = walk->deepest[v])
            VEC_PUSH(line, v);
        const uint32_t trunk = v == NONE ? end : trunk_end[v] - 1;
        VEC_EACH (each, line)
            trunk_end[*each] = trunk + 1;
        if (v == NONE)
            take_trunk(walk, &line);
        else
            take_branch(walk, end, trunk, NONE);
    }
    free(trunk_end);
    VEC_FREE(line);
    VEC_FREE(ends);
}

static int by_estimate(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;
    if (a->length != b->length)
        return a->length > b->length ? -1 : 1;
    if (a->span != b->span)
        return a->span > b->span ? -1 : 1;
    return (a->tip < b->tip) - (a->tip > b->tip);
}

static struct split_side measure_side(const struct outline *outline, const uint8_t *sides,
                                      enum side own, uint32_t user_count)
{
    struct split_side side = {0};
    uint32_t *counts = allocate(user_count, sizeof *counts);
    for (uint32_t v = 0; v < outline->dag.vertices.count; v++) {
        if (sides[v] != own || !dag_is_present(&outline->dag.vertices.at[v]))
            continue;
        side.ended_at = outline->facts.at[v].ts;
        if (side.events++ == 0)
            side.began_at = side.ended_at;
        counts[outline->facts.at[v].sender]++;
    }
    side.senders = tally_list_of(counts, user_count);
    free(counts);
    return side;
}

static struct split measure_split(const struct outline *outline, const struct candidate *candidate,
                                  uint32_t user_count)
{
    uint8_t *sides = dag_sides(&outline->dag, candidate->trunk, candidate->tip);
    struct split split = {outline->dag.vertices.count,
                          candidate->merge,
                          {measure_side(outline, sides, SIDE_ONE, user_count),
                           measure_side(outline, sides, SIDE_OTHER, user_count)}};
    while (split.fork-- > 0 && sides[split.fork] != SIDE_BOTH)
        continue;
    free(sides);
    return split;
}

static uint32_t length_of(const struct split *split)
{
    return split->fork == NONE ? 0 : MIN(split->sides[0].events, split->sides[1].events);
}

static void drop_last(split_list *splits)
{
    splits->count--;
    VEC_FREE(splits->at[splits->count].sides[0].senders);
    VEC_FREE(splits->at[splits->count].sides[1].senders);
}

/* Of the many branches of one fork, the first stands for all. */
static void add_in_order(split_list *splits, struct split split)
{
    bool is_news = length_of(&split) > 0;
    VEC_EACH (known, *splits)
        is_news &= known->fork != split.fork;
    VEC_PUSH(*splits, split);
    for (uint32_t at = splits->count - 1;
         is_news && at > 0 && length_of(&splits->at[at - 1]) < length_of(&split); at--) {
        splits->at[at] = splits->at[at - 1];
        splits->at[at - 1] = split;
    }
    if (splits->count > MAX_SPLITS || !is_news)
        drop_last(splits);
}

split_list splits_find(const struct outline *outline, uint32_t user_count)
{
    const uint32_t count = outline->dag.vertices.count;
    struct walk walk = {.dag = &outline->dag,
                        .depth = allocate(count, sizeof(uint32_t)),
                        .deepest = allocate(count, sizeof(uint32_t)),
                        .taken = allocate(count, sizeof(bool)),
                        .trunk_depth = allocate(count, sizeof(uint32_t))};
    split_list splits = {0};
    measure_depths(&walk);
    find_candidates(&walk);
    if (walk.candidates.count > 1)
        qsort(walk.candidates.at, walk.candidates.count, sizeof *walk.candidates.at, by_estimate);
    for (uint32_t i = 0; i < MIN(walk.candidates.count, MEASURED_SPLITS); i++)
        add_in_order(&splits, measure_split(outline, &walk.candidates.at[i], user_count));
    free(walk.depth);
    free(walk.deepest);
    free(walk.taken);
    free(walk.trunk_depth);
    VEC_FREE(walk.stack);
    VEC_FREE(walk.candidates);
    return splits;
}

void splits_free(split_list *splits)
{
    while (splits->count > 0)
        drop_last(splits);
    VEC_FREE(*splits);
}
