#include "ui/graph/lanes.h"

#include "src/base/heap.h"

static bool is_lower(const void *left, const void *right)
{
    return *(const uint32_t *)left < *(const uint32_t *)right;
}

/* Hands out the lowest free lane. */
static uint32_t take_lane(struct lanes *lanes, index_list *free_lanes)
{
    uint32_t lane = lanes->lanes.count;
    if (free_lanes->count > 0)
        HEAP_POP(*free_lanes, &lane, is_lower);
    else
        VEC_RESIZE(lanes->lanes, lane + 1);
    return lane;
}

static void release_lane(index_list *free_lanes, uint32_t lane)
{
    HEAP_PUSH(*free_lanes, &lane, is_lower);
}

static void open_lane(struct lanes *lanes, uint32_t vertex, uint32_t lane, uint32_t branch)
{
    lanes->places[vertex].lane = lane;
    lanes->places[vertex].branch = branch;
    VEC_PUSH(lanes->lanes.at[lane], vertex);
}

/* Sets each vertex's row, and the last row of its lane. Returns, by vertex, the top row that its
 * lane could reach by always passing to a parent whose last child it is. */
static uint32_t *measure_reach(struct lanes *lanes)
{
    const struct dag *dag = lanes->dag;
    uint32_t *reach = allocate(dag->vertices.count, sizeof *reach);
    for (uint32_t row = 0; row < dag->vertices.count; row++) {
        const uint32_t v = lanes->vertices[row];
        lanes->places[v] = (struct placement){.row = row, .last_row = row};
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++)
            lanes->places[dag_parent(dag, v, i)].last_row = row;
        reach[v] = row;
    }
    for (uint32_t row = 0; row < dag->vertices.count; row++) {
        const uint32_t v = lanes->vertices[row], heir = lanes->vertices[lanes->places[v].last_row];
        reach[heir] = MIN(reach[heir], reach[v]);
    }
    return reach;
}

static int by_number(const void *left, const void *right)
{
    return (*(const uint32_t *)left > *(const uint32_t *)right) -
           (*(const uint32_t *)left < *(const uint32_t *)right);
}

/* Takes the order. Works from the bottom row up, so a lane opens at an event's last child. The line
 * that reaches furthest keeps its lane, and the longest of all has the first. */
static struct lanes place(const struct dag *dag, uint32_t *order)
{
    const uint32_t count = dag->vertices.count;
    struct lanes lanes = {.dag = dag, .places = allocate(count, sizeof *lanes.places)};
    index_list free_lanes = {0}, opening = {0};
    uint32_t branches = 1;
    lanes.vertices = order;
    uint32_t *reach = measure_reach(&lanes);
    VEC_RESIZE(lanes.lanes, count > 0);
    for (uint32_t row = count; row-- > 0;) {
        const uint32_t v = order[row];
        const struct placement *own = &lanes.places[v];
        if (own->last_row == row)
            open_lane(&lanes, v, reach[v] == 0 ? 0 : take_lane(&lanes, &free_lanes),
                      reach[v] == 0 ? 0 : branches++);
        opening.count = 0;
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++)
            if (lanes.places[dag_parent(dag, v, i)].last_row == row)
                VEC_PUSH(opening, lanes.places[dag_parent(dag, v, i)].row);
        if (opening.count == 0)
            release_lane(&free_lanes, own->lane);
        else
            qsort(opening.at, opening.count, sizeof *opening.at, by_number);
        /* Later parents take nearer lanes, so that fewer lines cross. */
        for (uint32_t i = opening.count; i-- > 0;) {
            const uint32_t parent = order[opening.at[i]];
            if (reach[parent] == reach[v])
                open_lane(&lanes, parent, own->lane, own->branch);
            else
                open_lane(&lanes, parent, take_lane(&lanes, &free_lanes), branches++);
        }
    }
    VEC_FREE(free_lanes);
    VEC_FREE(opening);
    free(reach);
    return lanes;
}

enum order {
    BY_TIME,
    LAST_PARENT_FIRST,
    FIRST_PARENT_FIRST,
    NEWEST_PARENT_FIRST,
    OLDEST_PARENT_FIRST,
    ORDER_COUNT
};

/* From the bottom up, it follows one branch as far as it can before it takes the next. */
static uint32_t *depth_first(const struct dag *dag, enum order order)
{
    const uint32_t count = dag->vertices.count;
    uint32_t *rows = allocate(count, sizeof *rows),
             *placed_children = allocate(count, sizeof *placed_children),
             *stack = allocate(count, sizeof *stack), height = 0;
    for (uint32_t v = 0; v < count; v++)
        if (dag->vertices.at[v].children == 0)
            stack[height++] = v;
    for (uint32_t row = count; row-- > 0;) {
        const uint32_t v = rows[row] = stack[--height], base = height;
        for (uint32_t i = 0; i < dag->vertices.at[v].parent_count; i++) {
            const uint32_t parent = dag_parent(dag, v, i);
            if (++placed_children[parent] == dag->vertices.at[parent].children)
                stack[height++] = parent;
        }
        if (order >= NEWEST_PARENT_FIRST)
            qsort(stack + base, height - base, sizeof *stack, by_number);
        for (uint32_t low = base, high = height;
             (order == FIRST_PARENT_FIRST || order == OLDEST_PARENT_FIRST) && low + 1 < high;
             low++) {
            const uint32_t swapped = stack[--high];
            stack[high] = stack[low];
            stack[low] = swapped;
        }
    }
    free(placed_children);
    free(stack);
    return rows;
}

struct lanes lanes_lay_out(const struct dag *dag, bool compact)
{
    uint32_t *in_order = allocate(dag->vertices.count, sizeof *in_order);
    for (uint32_t v = 0; v < dag->vertices.count; v++)
        in_order[v] = v;
    struct lanes best = place(dag, in_order);
    for (uint32_t order = BY_TIME + 1;
         compact && order < ORDER_COUNT && best.lanes.count > READABLE_LANES; order++) {
        struct lanes other = place(dag, depth_first(dag, (enum order)order));
        const bool is_better = other.lanes.count < best.lanes.count;
        lanes_free(is_better ? &best : &other);
        if (is_better)
            best = other;
    }
    return best;
}

void lanes_free(struct lanes *lanes)
{
    VEC_EACH (lane, lanes->lanes)
        VEC_FREE(*lane);
    VEC_FREE(lanes->lanes);
    free(lanes->places);
    free(lanes->vertices);
    *lanes = (struct lanes){0};
}

/* The vertex whose lane this is at the row, or NONE. */
static uint32_t occupant(const struct lanes *lanes, uint32_t lane, uint32_t row)
{
    const index_list *vertices = &lanes->lanes.at[lane];
    uint32_t low = 0, high = vertices->count;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (lanes->places[vertices->at[middle]].row > row)
            low = middle + 1;
        else
            high = middle;
    }
    return low < vertices->count && lanes->places[vertices->at[low]].last_row >= row
               ? vertices->at[low]
               : NONE;
}

uint32_t lanes_row(const struct lanes *lanes, uint32_t row, uint32_t first, uint32_t count,
                   struct cell *cells)
{
    const uint32_t v = lanes->vertices[row], parents = lanes->dag->vertices.at[v].parent_count;
    const struct placement *own = &lanes->places[v], *left = own, *right = own;
    for (uint32_t i = 0; i < parents; i++) {
        const struct placement *parent = &lanes->places[dag_parent(lanes->dag, v, i)];
        if (parent->lane < left->lane)
            left = parent;
        if (parent->lane > right->lane)
            right = parent;
    }
    uint32_t used = 0;
    for (uint32_t lane = first; lane < first + count; lane++) {
        const uint32_t holder = lane < lanes->lanes.count ? occupant(lanes, lane, row) : NONE;
        struct cell cell = {.is_event = holder == v,
                            .bridged = lane >= left->lane && lane < right->lane,
                            .bridge_branch = lane < own->lane ? own->branch : right->branch};
        cell.branch = holder == NONE ? cell.bridge_branch : lanes->places[holder].branch;
        if (holder != NONE)
            cell.links = (holder != v ? LINK_UP : 0) |
                         (lanes->places[holder].last_row > row ? LINK_DOWN : 0);
        else if (cell.bridged)
            cell.links = LINK_LEFT | LINK_RIGHT;
        cells[lane - first] = cell;
        if (cell.is_event || cell.links)
            used = lane - first + 1;
    }
    for (uint32_t i = 0; i <= parents; i++) {
        const uint32_t lane =
            i < parents ? lanes->places[dag_parent(lanes->dag, v, i)].lane : own->lane;
        if (lane - first < count)
            cells[lane - first].links |= (i < parents ? LINK_UP : 0) |
                                         (lane > left->lane ? LINK_LEFT : 0) |
                                         (lane < right->lane ? LINK_RIGHT : 0);
    }
    return used;
}

static const struct {
    const char *symbol, *ascii, *name;
} marks[MARK_COUNT] = {
    {"●", "*", "event"},     {"■", "R", "root"},   {"▲", "^", "fork"},       {"▼", "v", "merge"},
    {"◉", "@", "extremity"}, {"○", "o", "dummy"},  {"◆", "M", "membership"}, {"✗", "x", "void"},
    {"?", "?", "missing"},   {"┊", ":", "folded"},
};

/* An extremity has its own mark, which tells it from an event whose lane goes on, unless it is none
 * to the server of a dump. */
enum mark mark_of(const struct vertex *vertex)
{
    if (vertex->traits & TRAITS_SET_ASIDE && !(vertex->traits & TRAIT_UNWANTED))
        return MARK_VOID;
    if (vertex->children == 0 && !(vertex->traits & TRAIT_LEADS_ON))
        return MARK_EXTREMITY;
    if (vertex->folded || vertex->traits & (TRAIT_CUT | TRAIT_UNWANTED))
        return MARK_FOLDED;
    if (vertex->traits & TRAIT_MISSING)
        return MARK_MISSING;
    if (vertex->traits & TRAIT_VOID)
        return MARK_VOID;
    if (vertex->parent_count == 0 && !(vertex->traits & TRAIT_HAS_PAST))
        return MARK_ROOT;
    if (vertex->traits & TRAIT_DUMMY)
        return MARK_DUMMY;
    if (vertex->traits & TRAIT_MEMBERSHIP)
        return MARK_MEMBERSHIP;
    if (vertex->children > 1)
        return MARK_FORK;
    return vertex->parent_count > 1 ? MARK_MERGE : MARK_PLAIN;
}

const char *mark_symbol(enum mark mark, bool ascii)
{
    return ascii ? marks[mark].ascii : marks[mark].symbol;
}

const char *mark_name(enum mark mark)
{
    return marks[mark].name;
}

const char *links_symbol(uint8_t links, bool ascii)
{
    static const char *const symbols[2][16] = {
        {" ", "│", "│", "│", "─", "╯", "╮", "┤", "─", "╰", "╭", "├", "─", "┴", "┬", "┼"},
        {" ", "|", "|", "|", "-", "'", ".", "+", "-", "'", ".", "+", "-", "'", ".", "+"},
    };
    return symbols[ascii][links];
}
