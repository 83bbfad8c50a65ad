/* Where a room's history ran apart: the branches off its longest line of descent. */
#ifndef MEGCHAT_UI_GRAPH_SPLITS_H
#define MEGCHAT_UI_GRAPH_SPLITS_H

#include "ui/graph/outline.h"

enum { MAX_SPLITS = 5 };

struct tally {
    uint32_t sender, count;
};

/* The most first. */
typedef VEC(struct tally) tally_list;

/* The events that the other side did not know. */
struct split_side {
    uint32_t events;
    int64_t began_at, ended_at;
    tally_list senders;
};

/* Its events are vertices. */
struct split {
    /* The latest that both sides knew; and the one that joined them, or NONE. */
    uint32_t fork, merge;
    struct split_side sides[2];
};

typedef VEC(struct split) split_list;

/* The longest first, by the events on their shorter side. */
split_list splits_find(const struct outline *outline, uint32_t user_count);
void splits_free(split_list *splits);

/* From counts by sender. */
tally_list tally_list_of(const uint32_t *counts, uint32_t user_count);

#endif
