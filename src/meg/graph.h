/* The Matrix Event Graph of one room (the paper's section 3).
 *
 * A node's number is its place in the order of arrival, so a parent's is lower than its child's.
 * Numbers are local to one replica. Pointers into the graph last until it next changes. */
#ifndef MEGCHAT_MEG_GRAPH_H
#define MEGCHAT_MEG_GRAPH_H

#include "src/base/limits.h"
#include "src/meg/id.h"
#include "src/meg/moment.h"

struct node {
    struct event_id id;
    int64_t ts;
    struct moment moment;
    uint32_t depth;
    /* The caller's number for the sender. */
    uint32_t author;
    uint32_t first_parent;
    /* Those that are not retired. */
    uint32_t children;
    uint32_t latest_child;
    uint8_t parent_count;
    /* Known, but no part of the room. */
    bool retired;
    /* It has been part of the room on this replica, and was retired at least once. */
    bool has_dropped_out;
    bool listed_as_extremity;
};

struct parents {
    uint32_t count;
    uint32_t at[MAX_PARENTS];
};

struct digest {
    uint8_t bytes[KEY_BYTES];
};

/* Retired nodes do not count. */
struct graph_totals {
    uint32_t events, forks, width;
    /* How often a node was retired or restored. */
    uint32_t moves;
};

struct graph;

struct graph *graph_new(void);
void graph_free(struct graph *graph);
void graph_sections(struct graph *graph, section_list *sections);

/* One more than the highest node number. */
uint32_t graph_size(const struct graph *graph);
struct graph_totals graph_totals(const struct graph *graph);
/* NONE if the event is absent. */
uint32_t graph_lookup(const struct graph *graph, const struct event_id *id);
const struct node *graph_node(const struct graph *graph, uint32_t node);
const uint32_t *graph_parents(const struct graph *graph, uint32_t node);
bool graph_has_child(const struct graph *graph, uint32_t node);
bool graph_is_extremity(const struct graph *graph, uint32_t node);
/* The depth that an event with these parents must have. */
uint32_t graph_depth_after(const struct graph *graph, const struct parents *parents);

/* The effector. Reads id, ts, depth, author and retired from `event`. A known event changes
 * nothing. */
uint32_t graph_apply(struct graph *graph, const struct node *event, const struct parents *parents);
/* Takes an extremity out of the room. */
void graph_retire(struct graph *graph, uint32_t node);
/* The nodes that were ever retired so, whether or not they are back. */
const index_list *graph_dropouts(const struct graph *graph);
/* Brings a node back, with its retired ancestors. */
void graph_restore(struct graph *graph, uint32_t node);

/* Shallowest first, in an order that all replicas share. Lists are sorted when asked for. */
const index_list *graph_extremities(struct graph *graph);
/* The extremities' IDs, sorted. The caller frees them. */
struct id_text *graph_extremity_ids(struct graph *graph);
struct digest graph_digest(struct graph *graph);

/* Every node, retired ones too, in timeline order. */
const index_list *graph_timeline(struct graph *graph);
uint32_t graph_timeline_position(struct graph *graph, uint32_t node);
bool graph_is_before(const struct graph *graph, uint32_t a, uint32_t b);
/* The released order, which decides between concurrent changes. It heeds only the first level of a
 * moment, so after a clock that is ahead it differs from the timeline. */
bool graph_loses_tie(const struct graph *graph, uint32_t a, uint32_t b);

#endif
