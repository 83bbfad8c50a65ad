#include "src/room/views.h"

void views_free(struct views *views)
{
    VEC_FREE(views->ends);
    VEC_FREE(views->ranges);
}

static uint32_t start_of(const struct views *views, uint32_t view)
{
    return view > 0 ? views->ends.at[view - 1] : 0;
}

/* The end of the range that holds the act, or 0. */
static uint32_t reach_from(const struct views *views, uint32_t view, uint32_t act)
{
    uint32_t low = start_of(views, view), high = views->ends.at[view];
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        const struct act_range range = views->ranges.at[middle];
        if (act < range.from)
            high = middle;
        else if (act >= range.end)
            low = middle + 1;
        else
            return range.end;
    }
    return 0;
}

bool views_has(const struct views *views, uint32_t view, uint32_t act)
{
    return view == VIEW_ALL || reach_from(views, view, act) > 0;
}

uint32_t views_complete_count(const struct views *views, uint32_t view)
{
    return reach_from(views, view, 0);
}

void views_mark(const struct views *views, uint32_t view, uint32_t first, bool *marks)
{
    for (uint32_t i = start_of(views, view); i < views->ends.at[view]; i++)
        for (uint32_t act = MAX(first, views->ranges.at[i].from); act < views->ranges.at[i].end;
             act++)
            marks[act] = true;
}

static void copy_ranges(struct views *views, uint32_t view)
{
    for (uint32_t i = start_of(views, view); i < views->ends.at[view]; i++)
        VEC_PUSH(views->ranges, views->ranges.at[i]);
}

static int by_start(const void *left, const void *right)
{
    const uint32_t a = ((const struct act_range *)left)->from,
                   b = ((const struct act_range *)right)->from;
    return (a > b) - (a < b);
}

/* Turns the ranges after the last view into a new view. */
static uint32_t close_view(struct views *views)
{
    const uint32_t start = start_of(views, views->ends.count);
    struct act_range *ranges = views->ranges.at;
    uint32_t last = start;
    qsort(ranges + start, views->ranges.count - start, sizeof *ranges, by_start);
    for (uint32_t i = start + 1; i < views->ranges.count; i++) {
        if (ranges[i].from <= ranges[last].end)
            ranges[last].end = MAX(ranges[last].end, ranges[i].end);
        else
            ranges[++last] = ranges[i];
    }
    views->ranges.count = last + 1;
    VEC_PUSH(views->ends, last + 1);
    return views->ends.count - 1;
}

uint32_t views_prefix(struct views *views, uint32_t count)
{
    VEC_PUSH(views->ranges, {0, count});
    return close_view(views);
}

uint32_t views_with(struct views *views, uint32_t view, uint32_t act)
{
    copy_ranges(views, view);
    VEC_PUSH(views->ranges, {act, act + 1});
    return close_view(views);
}

static bool are_equal(const struct views *views, uint32_t a, uint32_t b)
{
    const uint32_t length = views->ends.at[a] - start_of(views, a);
    return length == views->ends.at[b] - start_of(views, b) &&
           memcmp(views->ranges.at + start_of(views, a), views->ranges.at + start_of(views, b),
                  length * sizeof(struct act_range)) == 0;
}

uint32_t views_union(struct views *views, const uint32_t *parts, uint32_t count)
{
    uint32_t alike = 1;
    while (alike < count && parts[alike] == parts[0])
        alike++;
    if (alike == count)
        return parts[0];
    for (uint32_t i = alike - 1; i < count; i++)
        copy_ranges(views, parts[i]);
    const uint32_t joined = close_view(views);
    for (uint32_t i = 0; i < count; i++) {
        if (are_equal(views, parts[i], joined)) {
            views_truncate(views, joined);
            return parts[i];
        }
    }
    return joined;
}

void views_truncate(struct views *views, uint32_t count)
{
    views->ends.count = count;
    views->ranges.count = start_of(views, count);
}
