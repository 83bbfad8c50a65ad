/* Walks back from the extremities over the events that are no ancestors of some shared ones.
 * It stops at the oldest such event, so it does not pay for the history behind that. */
#ifndef MEGCHAT_MEG_DIFFERENCE_H
#define MEGCHAT_MEG_DIFFERENCE_H

#include "src/meg/graph.h"

struct difference;

/* Covers the nodes that the graph has now. The graph may grow meanwhile. */
struct difference *difference_new(struct graph *graph);
/* The same from these nodes, in place of the extremities. */
struct difference *difference_new_from(const struct graph *graph, const index_list *nodes);
void difference_free(struct difference *difference);
/* Adds a starting point that is no extremity. Call it before the first step. */
void difference_include(struct difference *difference, uint32_t node);
/* Declares a node and its ancestors shared, even ones that the walk has returned. */
void difference_share(struct difference *difference, uint32_t node);
/* The next node, children before parents, or NONE. */
uint32_t difference_step(struct difference *difference);
/* The lowest node from `node` on that was returned and is not shared, or NONE. */
uint32_t difference_from(const struct difference *difference, uint32_t node);

#endif
