/* What the explorer shows of an outline: as of a time, filtered or folded, and laid out. Making one
 * touches no room, so it can be done on another thread. */
#ifndef MEGCHAT_UI_GRAPH_SCENE_H
#define MEGCHAT_UI_GRAPH_SCENE_H

#include "ui/graph/lanes.h"
#include "ui/graph/outline.h"

enum relation { RELATION_NONE, RELATION_ANCESTOR, RELATION_DESCENDANT, RELATION_CONCURRENT };

struct scene {
    /* What is asked for. The scene holds the outline, and owns the rest. */
    struct outline *outline;
    /* How many of the latest vertices are left out. */
    uint32_t hidden;
    uint32_t folding;
    /* Sources whose runs stay unfolded. */
    index_list pinned;
    /* By the subject's numbers, or NULL without a filter. An event shows if its sender and its type
     * are both allowed, and either is named. */
    uint8_t *senders, *types;
    /* Sources, or NONE. */
    uint32_t marks[2];

    /* What scene_make adds. The counts are of all that there was at that time. */
    struct dag dag;
    struct lanes lanes;
    struct dag_counts counts;
    uint32_t *places;
    /* How the first mark stands to the second, and how many events only each of them knows. */
    enum relation relation;
    uint32_t only_known[2];
    /* The sources of their latest common ancestors. */
    index_list common;
};

enum { FILTER_ALLOWED = 1, FILTER_NAMED = 2 };

void scene_make(struct scene *scene);
/* The scene itself too. */
void scene_free(struct scene *scene);
/* The vertex that shows this one of the outline, or NONE. */
uint32_t scene_place(const struct scene *scene, uint32_t vertex);
/* The row of this source, else of the nearest earlier event that shows. NONE gives the newest. */
uint32_t scene_row_near(const struct scene *scene, uint32_t source);

#endif
