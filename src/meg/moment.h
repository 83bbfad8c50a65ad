/* Where an event stands in time, given that clocks may be wrong and parents must come first.
 *
 * The first level is the event's clock, raised to be no earlier than any ancestor's. One clock that
 * is far ahead makes that level the same for all who come after it, so the next level does the same
 * again among those, and so on. */
#ifndef MEGCHAT_MEG_MOMENT_H
#define MEGCHAT_MEG_MOMENT_H

#include <stdint.h>

enum { MOMENT_LEVELS = 3 };

struct moment {
    int64_t levels[MOMENT_LEVELS];
};

/* Before every event. */
struct moment moment_of_no_parent(void);
/* Negative if `a` is the earlier, positive if `b` is, else 0. */
int moment_compare(const struct moment *a, const struct moment *b);
void moment_raise_to(struct moment *moment, const struct moment *parent);
/* From the latest of an event's parents' moments, and its own clock. It is never earlier. */
struct moment moment_after(struct moment parent, int64_t ts);

#endif
