/* A simulated room that is suddenly wide, with its members around one relay. */
#ifndef MEGCHAT_TESTS_SUPPORT_WIDE_ROOM_H
#define MEGCHAT_TESTS_SUPPORT_WIDE_ROOM_H

#include "tests/support/world.h"

struct wide_room {
    uint64_t seed;
    uint32_t width, online, absent, threshold;
    /* Then the room may never fall silent, so it is watched only this long. */
    bool everyone_sends;
    int64_t watched_ms;
};

struct collapse {
    /* Until every replica has width 1; NEVER if they do not within the time watched. */
    int64_t ms;
    uint32_t dummies, later_dummies, width;
};

struct collapse wide_room_collapse(struct wide_room room);

#endif
