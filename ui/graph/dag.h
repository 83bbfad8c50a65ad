/* A graph to draw, from a live room or from a dump. Parents come before their children. */
#ifndef MEGCHAT_UI_GRAPH_DAG_H
#define MEGCHAT_UI_GRAPH_DAG_H

#include "src/base/memory.h"

enum trait {
    TRAIT_DUMMY = 1,
    TRAIT_MEMBERSHIP = 2,
    TRAIT_VOID = 4,
    /* Named as a parent, but absent. */
    TRAIT_MISSING = 8,
    /* Present, but older than the part that is drawn. */
    TRAIT_CUT = 16,
    /* It keeps the room going, and says nothing: a join, a key, a first nickname. */
    TRAIT_ROUTINE = 32,
    /* Under a filter: it has children, or parents, whether or not any descendant or ancestor is
       left. */
    TRAIT_LEADS_ON = 64,
    TRAIT_HAS_PAST = 128,
    /* Left out by a filter. One that is still there joins too many lines to be taken away. */
    TRAIT_UNWANTED = 256,
    /* The run that it is in is not to be folded. */
    TRAIT_PINNED = 512,
    /* What the server of a dump made of it. */
    TRAIT_SOFT_FAILED = 1024,
    TRAIT_REJECTED = 2048,
    TRAIT_OUTLIER = 4096,
    TRAITS_SET_ASIDE = TRAIT_SOFT_FAILED | TRAIT_REJECTED | TRAIT_OUTLIER,
};

struct vertex {
    /* The node of the room, or the event of the dump. */
    uint32_t source;
    uint32_t first_parent, parent_count, children;
    /* How many events it stands for, if it is a folded run; else 0. Then the source of the last. */
    uint32_t folded, last;
    uint32_t traits;
};

/* A zeroed one is empty. */
struct dag {
    VEC(struct vertex) vertices;
    index_list edges;
};

struct dag_counts {
    uint32_t events, forks, merges, width;
    /* The second is of dag_synapse_extremities, and 0 unless the first is more. */
    uint32_t set_aside, synapse_width;
};

void dag_free(struct dag *dag);
uint32_t dag_add(struct dag *dag, uint32_t source, uint32_t traits);
/* Gives the last vertex a parent. */
void dag_link(struct dag *dag, uint32_t parent);
uint32_t dag_parent(const struct dag *dag, uint32_t vertex, uint32_t which);
bool dag_is_present(const struct vertex *vertex);
struct dag_counts dag_count(const struct dag *dag);
/* Synapse counts no event that it has set aside, and such a child closes an extremity only once an
 * ordinary event follows it. An outlier never does. The caller frees the list. */
index_list dag_synapse_extremities(const struct dag *dag);
/* A copy of the first `count` vertices. */
struct dag dag_prefix(const struct dag *dag, uint32_t count);

enum kinship { KIN_CONCURRENT, KIN_ANCESTOR, KIN_DESCENDANT, KIN_SELF };
/* How each vertex from `first` up to `end` stands to this one. The caller frees the array, which is
 * by vertex. */
uint8_t *dag_kinship(const struct dag *dag, uint32_t vertex, uint32_t first, uint32_t end);

/* A vertex with the first two and not the third is a latest common ancestor. */
enum side { SIDE_ONE = 1, SIDE_OTHER = 2, SIDE_BOTH = 3, SIDE_OLDER = 4 };

/* Which of the two each vertex is, or is an ancestor of. The caller frees the array. */
uint8_t *dag_sides(const struct dag *dag, uint32_t one, uint32_t other);

#endif
