/* A set of a stream's message numbers, as sorted ranges that do not touch. Zeroed, it is empty. */
#ifndef MEGCHAT_NET_RELAY_NATS_RANGES_H
#define MEGCHAT_NET_RELAY_NATS_RANGES_H

#include "src/base/memory.h"

/* Both ends are in it. Numbers start at 1. */
struct range {
    uint64_t first, last;
};
typedef VEC(struct range) range_list;

/* A set that is in too many pieces takes no further one. */
void ranges_add(range_list *set, struct range added);
/* Lists the numbers from 1 to `last` that the set lacks. */
void ranges_list_missing(const range_list *set, uint64_t last, range_list *missing);

#endif
