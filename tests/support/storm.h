/* One seeded run of 3 to 50 replicas under loss, delay, duplication, partitions, crashes, removals,
 * late joins and faulty members, followed by calm, in which the owner admits whoever is waiting. */
#ifndef MEGCHAT_TESTS_SUPPORT_STORM_H
#define MEGCHAT_TESTS_SUPPORT_STORM_H

#include "src/base/error.h"

#include <stdint.h>

/* True if the correct replicas then agree, hold every acknowledged event that is not void, and
 * have kept the promises of witness.h throughout.
 * `period` is the time between exchanges of extremities; 0 turns them off. */
bool storm_run(uint64_t seed, int64_t period, struct error *error);

#endif
