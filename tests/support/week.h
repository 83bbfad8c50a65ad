/* A group's week in a simulated world: channels, pins and polls, across partitions, crashes, a ban
 * and a demotion. It checks that all then agree, and that nobody's word or vote is lost. */
#ifndef MEGCHAT_TESTS_SUPPORT_WEEK_H
#define MEGCHAT_TESTS_SUPPORT_WEEK_H

#include "src/base/error.h"

#include <stdint.h>

bool week_run(uint64_t seed, struct error *error);

#endif
