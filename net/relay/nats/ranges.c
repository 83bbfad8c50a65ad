#include "net/relay/nats/ranges.h"

#include <string.h>
#include <sys/param.h>

enum { MAX_PIECES = 16384 };

void ranges_add(range_list *set, struct range added)
{
    if (added.first == 0 || added.first > added.last)
        return;
    /* The pieces from `start` to before `end` touch the new one. Most are added near the top. */
    uint32_t end = set->count;
    while (end > 0 && set->at[end - 1].first - 1 > added.last)
        end--;
    uint32_t start = end;
    for (; start > 0 && set->at[start - 1].last >= added.first - 1; start--)
        added = (struct range){MIN(added.first, set->at[start - 1].first),
                               MAX(added.last, set->at[start - 1].last)};
    if (start == end && set->count >= MAX_PIECES && added.first > 1)
        return;
    const uint32_t later = set->count - end;
    if (start == end)
        VEC_PUSH(*set, added);
    memmove(set->at + start + 1, set->at + end, later * sizeof added);
    set->at[start] = added;
    set->count = start + 1 + later;
}

void ranges_list_missing(const range_list *set, uint64_t last, range_list *missing)
{
    uint64_t covered = 0;
    VEC_EACH (piece, *set) {
        if (covered < MIN(piece->first - 1, last))
            VEC_PUSH(*missing, {covered + 1, MIN(piece->first - 1, last)});
        covered = piece->last;
    }
    if (covered < last)
        VEC_PUSH(*missing, {covered + 1, last});
}
