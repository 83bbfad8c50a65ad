#include "src/room/views.h"

/* A view's number is its tree's height in the top bits, and its root in the rest. A root or a
 * branch is one of the two constants, or FIRST_CELL plus the index of a cell. At height 0 a cell
 * holds 64 acts; above that it holds two branches, the later one in its upper half. */
enum { NO_ACTS, ALL_ACTS, FIRST_CELL, ROOT_BITS = 27 };

struct tree {
    uint32_t root, height;
};

static struct tree tree_of(uint32_t view)
{
    if (view == VIEW_ALL)
        return (struct tree){ALL_ACTS, view >> ROOT_BITS};
    return (struct tree){view & ((1U << ROOT_BITS) - 1), view >> ROOT_BITS};
}

static uint32_t view_of(struct tree tree)
{
    return tree.height << ROOT_BITS | tree.root;
}

static uint64_t acts_in(uint32_t height)
{
    return (uint64_t)VIEW_WORD_BITS << height;
}

static uint64_t bits_of(const struct views *views, uint32_t leaf)
{
    if (leaf < FIRST_CELL)
        return leaf == ALL_ACTS ? UINT64_MAX : 0;
    return views->cells.at[leaf - FIRST_CELL];
}

/* One half of the acts below acts_in(height). A lower tree lies wholly in the earlier half. */
static struct tree half_of(const struct views *views, struct tree tree, uint32_t height, bool later)
{
    if (tree.height < height)
        return later ? (struct tree){NO_ACTS, height - 1} : tree;
    if (tree.root < FIRST_CELL)
        return (struct tree){tree.root, height - 1};
    return (struct tree){(uint32_t)(bits_of(views, tree.root) >> (later ? 32 : 0)), height - 1};
}

static uint32_t add_cell(struct views *views, uint64_t cell)
{
    /* That is a gibibyte of cells: like any other memory that runs out. */
    if (views->cells.count + FIRST_CELL >= 1U << ROOT_BITS)
        abort();
    VEC_PUSH(views->cells, cell);
    return FIRST_CELL + views->cells.count - 1;
}

static struct tree make_leaf(struct views *views, uint64_t bits)
{
    if (bits == 0 || bits == UINT64_MAX)
        return (struct tree){bits ? ALL_ACTS : NO_ACTS, 0};
    return (struct tree){add_cell(views, bits), 0};
}

/* The root of the same acts in a tree of this height. */
static uint32_t raise_to(struct views *views, struct tree tree, uint32_t height)
{
    for (; tree.height < height && tree.root != NO_ACTS; tree.height++)
        tree.root = add_cell(views, tree.root);
    return tree.root;
}

static struct tree make_fork(struct views *views, struct tree earlier, struct tree later,
                             uint32_t height)
{
    const uint32_t low = raise_to(views, earlier, height - 1);
    const uint32_t high = raise_to(views, later, height - 1);
    if (low == high && low < FIRST_CELL)
        return (struct tree){low, height};
    return (struct tree){add_cell(views, high * (UINT64_C(1) << 32) + low), height};
}

uint64_t views_word(const struct views *views, uint32_t view, uint32_t word)
{
    struct tree tree = tree_of(view);
    if (word >> tree.height > 0)
        return 0;
    while (tree.height > 0 && tree.root >= FIRST_CELL)
        tree = half_of(views, tree, tree.height, word >> (tree.height - 1) & 1);
    return bits_of(views, tree.root);
}

bool views_has(const struct views *views, uint32_t view, uint32_t act)
{
    return views_word(views, view, act / VIEW_WORD_BITS) >> act % VIEW_WORD_BITS & 1;
}

static bool are_same(struct tree one, struct tree other)
{
    return one.root == other.root && (one.height == other.height || one.root == NO_ACTS);
}

/* Whether `one` plainly holds all of `other`, without a look inside. */
static bool plainly_holds(struct tree one, struct tree other)
{
    return other.root == NO_ACTS || are_same(one, other) ||
           (one.root == ALL_ACTS && one.height >= other.height);
}

static uint32_t last_in(const struct views *views, struct tree tree, struct tree except,
                        uint64_t bound)
{
    if (plainly_holds(except, tree))
        return NONE;
    const uint32_t height = MAX(tree.height, except.height);
    if (height == 0) {
        const uint64_t within = UINT64_MAX >> (VIEW_WORD_BITS - 1 - MIN(bound, VIEW_WORD_BITS - 1));
        const uint64_t bits = bits_of(views, tree.root) & ~bits_of(views, except.root) & within;
        return bits ? (uint32_t)(VIEW_WORD_BITS - 1 - __builtin_clzll(bits)) : NONE;
    }
    const uint64_t middle = acts_in(height - 1);
    if (bound >= middle) {
        const uint32_t found = last_in(views, half_of(views, tree, height, true),
                                       half_of(views, except, height, true), bound - middle);
        if (found != NONE)
            return (uint32_t)middle + found;
    }
    return last_in(views, half_of(views, tree, height, false),
                   half_of(views, except, height, false), bound);
}

uint32_t views_last(const struct views *views, uint32_t view, uint32_t except, uint32_t bound)
{
    struct tree tree = tree_of(view);
    /* Of VIEW_ALL, only the part up to the bound matters. */
    while (view == VIEW_ALL && tree.height > 0 && acts_in(tree.height - 1) > bound)
        tree.height--;
    return last_in(views, tree, tree_of(except), bound);
}

static struct tree unite(struct views *views, struct tree one, struct tree other)
{
    if (plainly_holds(one, other))
        return one;
    if (plainly_holds(other, one))
        return other;
    const uint32_t height = MAX(one.height, other.height);
    if (height == 0) {
        const uint64_t bits = bits_of(views, one.root) | bits_of(views, other.root);
        if (bits == bits_of(views, one.root))
            return one;
        return bits == bits_of(views, other.root) ? other : make_leaf(views, bits);
    }
    struct tree halves[2];
    bool is_one = true, is_other = true;
    for (uint32_t later = 0; later < 2; later++) {
        const struct tree of_one = half_of(views, one, height, later);
        const struct tree of_other = half_of(views, other, height, later);
        halves[later] = unite(views, of_one, of_other);
        is_one &= are_same(halves[later], of_one);
        is_other &= are_same(halves[later], of_other);
    }
    if (is_one || is_other)
        return is_one ? one : other;
    return make_fork(views, halves[0], halves[1], height);
}

uint32_t views_union(struct views *views, uint32_t one, uint32_t other)
{
    const uint32_t mark = views_mark(views);
    const uint32_t united = view_of(unite(views, tree_of(one), tree_of(other)));
    /* Equal branches need not be the same cells, so `other` may hold it all after all. */
    if (views_mark(views) == mark || views_last(views, one, other, NONE) != NONE)
        return united;
    views_rewind(views, mark);
    return other;
}

/* Sets these bits of one word. */
static struct tree with_bits(struct views *views, struct tree tree, uint32_t word, uint64_t bits)
{
    uint32_t height = tree.height;
    while (height < 32 && word >> height > 0)
        height++;
    if (height == 0)
        return make_leaf(views, bits_of(views, tree.root) | bits);
    struct tree halves[] = {half_of(views, tree, height, false),
                            half_of(views, tree, height, true)};
    const uint32_t middle = 1U << (height - 1);
    halves[word / middle] = with_bits(views, halves[word / middle], word % middle, bits);
    return make_fork(views, halves[0], halves[1], height);
}

uint32_t views_with(struct views *views, uint32_t view, uint32_t act)
{
    return view_of(
        with_bits(views, tree_of(view), act / VIEW_WORD_BITS, 1ULL << act % VIEW_WORD_BITS));
}

static struct tree prefix_of(struct views *views, uint64_t count)
{
    if (count < VIEW_WORD_BITS)
        return make_leaf(views, (1ULL << count) - 1);
    uint32_t height = 0;
    while (acts_in(height + 1) <= count)
        height++;
    const struct tree rest = prefix_of(views, count - acts_in(height));
    return make_fork(views, (struct tree){ALL_ACTS, height}, rest, height + 1);
}

uint32_t views_prefix(struct views *views, uint32_t count)
{
    return view_of(prefix_of(views, count));
}

uint32_t views_mark(const struct views *views)
{
    return views->cells.count;
}

void views_rewind(struct views *views, uint32_t mark)
{
    views->cells.count = mark;
}
