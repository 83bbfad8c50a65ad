/* Words and JSON for the events of a dump that Synapse has set aside: the soft-failed, the rejected
 * and outliers. Where there are none, these add nothing. */
#ifndef MEGCHAT_UI_GRAPH_SET_ASIDE_H
#define MEGCHAT_UI_GRAPH_SET_ASIDE_H

#include <jansson.h>

#include "ui/graph/dag.h"
#include "ui/graph/dump/dump.h"

uint32_t set_aside_traits(uint32_t fates);
/* Such as "[rejected] ", before a caption. */
void set_aside_add_tags(struct buffer *out, uint32_t fates);
/* The second width, to follow the first. */
void set_aside_add_width(struct buffer *out, struct dag_counts counts);
/* Such as "2 soft-failed, 1 outlier". */
void set_aside_add_counts(struct buffer *out, const struct dag *dag);
/* Adds members to the object, and returns it. The room is NULL for a live one. */
json_t *set_aside_add_json(json_t *object, const struct dump_room *room, const struct dag *dag);

#endif
