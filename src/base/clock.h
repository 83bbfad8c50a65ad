/* Time, handed in so that a simulation can supply its own. Both readings are in ms. */
#ifndef MEGCHAT_BASE_CLOCK_H
#define MEGCHAT_BASE_CLOCK_H

#include <stdint.h>

#include "src/base/buffer.h"

#define NEVER INT64_MAX

struct clock {
    /* Since 1970. Goes into events and may be wrong. */
    int64_t (*wall)(const struct clock *clock);
    /* Never goes back. Where the system allows, it runs on while the machine sleeps. */
    int64_t (*steady)(const struct clock *clock);
};

extern const struct clock system_clock;

/* By strftime, in local time. A time that no calendar has shows as question marks. */
void clock_add_time(struct buffer *out, const char *format, int64_t ts);
/* The first midnight after that, in local time; or NEVER if no calendar has it. */
int64_t clock_next_midnight(int64_t ts);

#endif
