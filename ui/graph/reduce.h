/* Makes a graph smaller and keeps who descends from whom.
 *
 * Both return, by old vertex, the new one that stands for it, or NONE. The caller frees that. */
#ifndef MEGCHAT_UI_GRAPH_REDUCE_H
#define MEGCHAT_UI_GRAPH_REDUCE_H

#include "ui/graph/dag.h"

enum folding { FOLD_ROUTINE = 1, FOLD_PLAIN = 2 };

/* Each linear run of such events becomes one vertex. */
uint32_t *reduce_by_folding(struct dag *dag, uint32_t folding);
/* Takes the unwanted vertices out. An edge then leads to the nearest ancestors that are left. */
uint32_t *reduce_by_filter(struct dag *dag);

#endif
