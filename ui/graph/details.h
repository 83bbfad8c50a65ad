/* All that is known of one event, as visible text in several lines. */
#ifndef MEGCHAT_UI_GRAPH_DETAILS_H
#define MEGCHAT_UI_GRAPH_DETAILS_H

#include "ui/graph/outline.h"

/* Its fields, what gave it its right, why it is void, the members at it, and its JSON. */
void details_add(struct buffer *out, struct subject subject, const struct outline *outline,
                 uint32_t vertex);

#endif
