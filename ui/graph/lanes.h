/* Lays a graph out in rows and lanes, oldest at the top. Drawing the cells is a separate step.
 *
 * Each event has one lane, which runs down from it to its last child. A child in another lane
 * reaches it along the child's row. A lane is used again as soon as it is free. */
#ifndef MEGCHAT_UI_GRAPH_LANES_H
#define MEGCHAT_UI_GRAPH_LANES_H

#include "ui/graph/dag.h"

/* Up to this many lanes, a picture reads at a glance. */
enum { READABLE_LANES = 4 };

struct placement {
    uint32_t row, lane;
    /* The row at which its lane ends. */
    uint32_t last_row;
    /* A number that stays the same along a branch, for its colour. */
    uint32_t branch;
};

struct lanes {
    const struct dag *dag;
    /* By vertex. */
    struct placement *places;
    /* The vertex of each row. */
    uint32_t *vertices;
    /* The vertices of each lane, from the bottom up. */
    VEC(index_list) lanes;
};

/* Rows follow the graph's own order. With `compact`, a wide graph may get another order, which
 * keeps branches together. The graph must outlive the layout. */
struct lanes lanes_lay_out(const struct dag *dag, bool compact);
void lanes_free(struct lanes *lanes);

enum link_bits { LINK_UP = 1, LINK_DOWN = 2, LINK_LEFT = 4, LINK_RIGHT = 8 };

struct cell {
    bool is_event;
    /* A line that only crosses a lane passes behind it, and sets no bit there. */
    uint8_t links;
    /* The row's line fills the gap to the next lane. */
    bool bridged;
    uint32_t branch, bridge_branch;
};

/* Fills the cells of `count` lanes from `first` on. Returns how many reach to the last that is
 * used. */
uint32_t lanes_row(const struct lanes *lanes, uint32_t row, uint32_t first, uint32_t count,
                   struct cell *cells);

enum mark {
    MARK_PLAIN,
    MARK_ROOT,
    MARK_FORK,
    MARK_MERGE,
    MARK_EXTREMITY,
    MARK_DUMMY,
    MARK_MEMBERSHIP,
    MARK_VOID,
    MARK_MISSING,
    MARK_FOLDED,
    MARK_COUNT
};

enum mark mark_of(const struct vertex *vertex);
const char *mark_symbol(enum mark mark, bool ascii);
const char *mark_name(enum mark mark);
const char *links_symbol(uint8_t links, bool ascii);

#endif
