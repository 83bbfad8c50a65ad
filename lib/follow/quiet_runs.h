/* Long stretches of a timeline in which no event shows, such as a flood of edits. They are
 * remembered, so that a screen need not walk through them each time. */
#ifndef MEGCHAT_LIB_FOLLOW_QUIET_RUNS_H
#define MEGCHAT_LIB_FOLLOW_QUIET_RUNS_H

#include "lib/handle/resolve.h"

/* So many events in a row make one. */
enum { QUIET_RUN = 200 };

struct quiet_run {
    uint32_t first, last, length;
};

/* Zeroed, it knows of none. */
struct quiet_runs {
    VEC(struct quiet_run) all;
    uint64_t stamp;
    /* The events of other channels are quiet too. */
    struct chosen_channel channel;
};

/* The first place of the run that ends before place `end`. It does a few ms of the work, and
 * returns NONE if that was not all of it. */
uint32_t quiet_runs_start(struct quiet_runs *runs, struct store *store, uint32_t end);

#endif
