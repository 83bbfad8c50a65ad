/* A person with two devices in a simulated world. The devices follow each other; then a key is
 * stolen and replaced, across partitions and crashes, while the thief writes and may claim a new
 * key too. */
#ifndef MEGCHAT_TESTS_SUPPORT_THEFT_H
#define MEGCHAT_TESTS_SUPPORT_THEFT_H

#include <stdint.h>

#include "src/base/error.h"

bool theft_run(uint64_t seed, struct error *error);

#endif
