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
};

struct vertex {
    /* The node of the room, or the event of the dump. */
    uint32_t source;
    uint32_t first_parent, parent_count, children;
    /* How many events it stands for, if it is a folded run; else 0. */
    uint32_t folded;
    uint32_t traits;
};

/* A zeroed one is empty. */
struct dag {
    VEC(struct vertex) vertices;
    index_list edges;
};

struct dag_counts {
    uint32_t events, forks, merges, width;
};

void dag_free(struct dag *dag);
uint32_t dag_add(struct dag *dag, uint32_t source, uint32_t traits);
/* Gives the last vertex a parent. */
void dag_link(struct dag *dag, uint32_t parent);
uint32_t dag_parent(const struct dag *dag, uint32_t vertex, uint32_t which);
bool dag_is_present(const struct vertex *vertex);
struct dag_counts dag_count(const struct dag *dag);
/* NONE if no vertex has this source. */
uint32_t dag_find(const struct dag *dag, uint32_t source);

/* A copy of the first `count` vertices. With `fold`, each plain linear run becomes one vertex. */
struct dag dag_select(const struct dag *dag, uint32_t count, bool fold);

/* The first vertex of the linear run that this one is in. */
uint32_t dag_run_start(const struct dag *dag, uint32_t vertex);

enum kinship { KIN_CONCURRENT, KIN_ANCESTOR, KIN_DESCENDANT, KIN_SELF };
/* How each vertex stands to this one. The caller frees the array. */
uint8_t *dag_kinship(const struct dag *dag, uint32_t vertex);

#endif
