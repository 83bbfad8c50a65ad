/* Which extremities are least likely to be named by events that are still on their way, when
 * writers are not in step.
 *
 * An extremity shows for one delay after someone has named it. So only those that have just come
 * are surely free, and then those that have outlasted a whole number of delays. Time here is the
 * order of arrival, since clocks differ by more than a delay: the delay is how many events came
 * between the newest ones and their parents. */
#ifndef MEGCHAT_SRC_MEG_TEMPO_H
#define MEGCHAT_SRC_MEG_TEMPO_H

#include "src/meg/graph.h"

/* At most one of the lists has any. */
struct tempo {
    /* Enough to choose all parents from. */
    index_list free_nodes;
    /* The newest, when a delay has too few events for that. They are good for one parent. */
    index_list new_nodes;
};

/* Adds to the lists. It adds none if the extremities came all at once, as in rounds, if many are
 * left from earlier, or if they are too few to tell. */
void tempo_read(const struct graph *graph, const index_list *extremities, uint32_t max_parents,
                struct tempo *tempo);

#endif
