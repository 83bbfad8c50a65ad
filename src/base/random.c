#include "src/base/random.h"

uint64_t random_next(struct random *random)
{
    uint64_t mixed = random->state += 0x9e3779b97f4a7c15U;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
    return mixed ^ (mixed >> 31);
}

uint32_t random_below(struct random *random, uint32_t bound)
{
    return (uint32_t)(((random_next(random) >> 32) * bound) >> 32);
}

bool random_chance(struct random *random, double probability)
{
    return (double)(random_next(random) >> 11) * 0x1p-53 < probability;
}

void random_fill(struct random *random, uint8_t *bytes, uint32_t length)
{
    uint64_t bits = 0;
    for (uint32_t at = 0; at < length; at++, bits >>= 8) {
        if (at % sizeof bits == 0)
            bits = random_next(random);
        bytes[at] = (uint8_t)bits;
    }
}
