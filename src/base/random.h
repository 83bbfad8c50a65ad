/* A seeded generator (SplitMix64) for choices that need not be secret. */
#ifndef MEGCHAT_BASE_RANDOM_H
#define MEGCHAT_BASE_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

uint64_t random_next(struct random *random);
/* From 0 to bound - 1. */
uint32_t random_below(struct random *random, uint32_t bound);
bool random_chance(struct random *random, double probability);
void random_fill(struct random *random, uint8_t *bytes, uint32_t length);

#endif
