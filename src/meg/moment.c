#include "src/meg/moment.h"

#define UNSET INT64_MIN

struct moment moment_of_no_parent(void)
{
    return (struct moment){{UNSET, UNSET, UNSET}};
}

int moment_compare(const struct moment *a, const struct moment *b)
{
    for (uint32_t i = 0; i < MOMENT_LEVELS; i++)
        if (a->levels[i] != b->levels[i])
            return a->levels[i] < b->levels[i] ? -1 : 1;
    return 0;
}

void moment_raise_to(struct moment *moment, const struct moment *parent)
{
    if (moment_compare(moment, parent) < 0)
        *moment = *parent;
}

struct moment moment_after(struct moment parent, int64_t ts)
{
    uint32_t level = 0;
    while (level < MOMENT_LEVELS && parent.levels[level] > ts)
        level++;
    if (level == MOMENT_LEVELS || parent.levels[level] == ts)
        return parent;
    parent.levels[level] = ts;
    while (++level < MOMENT_LEVELS)
        parent.levels[level] = UNSET;
    return parent;
}
