#include "src/base/text.h"
#include "tests/unit/unit.h"
#include "ui/graph/lanes.h"
#include "ui/graph/reduce.h"

enum { MOST = 80 };

/* Each word is an event's parents, as digits; "-" is none. */
static struct dag dag_of(const char *text)
{
    struct dag dag = {0};
    for (const char *at = text; *at; at++) {
        if (at == text || *at == ' ')
            dag_add(&dag, dag.vertices.count, 0);
        if (*at >= '0')
            dag_link(&dag, *at - '0');
    }
    return dag;
}

static char *draw(const struct lanes *lanes, bool ascii)
{
    struct buffer text = {0};
    for (uint32_t row = 0; row < lanes->dag->vertices.count; row++) {
        struct cell cells[MOST];
        const uint32_t used = lanes_row(lanes, row, 0, lanes->lanes.count, cells);
        for (uint32_t i = 0; i < used; i++)
            buffer_printf(
                &text, "%s%s",
                cells[i].is_event
                    ? mark_symbol(mark_of(&lanes->dag->vertices.at[lanes->vertices[row]]), ascii)
                    : links_symbol(cells[i].links, ascii),
                i + 1 == used ? "\n" : links_symbol(cells[i].bridged ? LINK_LEFT : 0, ascii));
    }
    return freed_later(buffer_take(&text));
}

TEST(a_fork_and_its_merge)
{
    struct dag dag = dag_of("- 0 1 1 2 34 5 5");
    struct lanes lanes = lanes_lay_out(&dag, true);
    ck_assert_str_eq(draw(&lanes, false), "■\n"
                                          "▲\n"
                                          "├─●\n"
                                          "● │\n"
                                          "│ ●\n"
                                          "▲─╯\n"
                                          "├─◉\n"
                                          "◉\n");
    lanes_free(&lanes);
    dag_free(&dag);
}

TEST(a_wide_star_needs_two_lanes)
{
    struct dag dag = dag_of("-");
    for (uint32_t i = 0; i < 1000; i++) {
        dag_add(&dag, i, 0);
        dag_link(&dag, 0);
    }
    struct lanes lanes = lanes_lay_out(&dag, true);
    ck_assert_uint_eq(lanes.lanes.count, 2);
    lanes_free(&lanes);
    dag_free(&dag);
}

TEST(folding_and_going_back_in_time)
{
    struct dag dag = dag_of("- 0 1 2 3 4 4 56"), past = dag_prefix(&dag, 7);
    struct dag folded = dag_prefix(&dag, 8);
    free(reduce_by_folding(&folded, FOLD_PLAIN));
    ck_assert_uint_eq(folded.vertices.count, 6);
    ck_assert_uint_eq(folded.vertices.at[1].folded, 3);
    ck_assert_uint_eq(dag_count(&folded).events, 8);
    ck_assert_uint_eq(dag_count(&past).width, 2);
    ck_assert_mem_eq((uint8_t *)freed_later(dag_kinship(&dag, 5, 0, 8)) + 4,
                     ((uint8_t[]){KIN_ANCESTOR, KIN_SELF, KIN_CONCURRENT, KIN_DESCENDANT}), 4);
    dag_free(&dag);
    dag_free(&past);
    dag_free(&folded);
}

static int32_t grid[MOST][2 * MOST];

static bool is_one_of(int32_t c, const char *symbols)
{
    struct buffer text = {0};
    text_encode(&text, c);
    const bool found = c > ' ' && strstr(symbols, text.bytes);
    buffer_free(&text);
    return found;
}

/* Reads the picture as a person does: up from an event, and along its row to each turn, then up. */
static void trace(int row, bool ascii, bool *parent_rows)
{
    const char *lines = ascii ? "|-+'" : "│─┤├┼╯╰┴", *turns = ascii ? "+'" : "┤├┼╯╰┴",
               *bar = ascii ? "-" : "─";
    int own = 0;
    while (grid[row][own] == ' ' || is_one_of(grid[row][own], lines))
        own++;
    for (int step = -2; step <= 2; step += 2) {
        for (int x = own + step; x >= 0 && (step == 0 || is_one_of(grid[row][x - step / 2], bar));
             x += step) {
            int above = row - 1;
            const bool leads_up = step ? is_one_of(grid[row][x], turns)
                                       : above >= 0 && grid[above][x] > ' ' &&
                                             !is_one_of(grid[above][x], ascii ? "-'@" : "─╯╰┴◉");
            while (leads_up && is_one_of(grid[above][x], lines))
                above--;
            if (leads_up)
                parent_rows[above] = true;
            if (step == 0)
                break;
        }
    }
}

static struct dag random_dag(int seed)
{
    struct random random = {seed};
    struct dag dag = dag_of("-");
    for (uint32_t v = 1; v < MOST; v++) {
        struct parents parents = {0};
        for (uint32_t n = 1 + random_below(&random, 1 + seed % 4); n > 0; n--)
            parents_add(&parents, v - 1 - random_below(&random, MIN(v, 2U + seed % 13)));
        dag_add(&dag, v, 0);
        for (uint32_t i = 0; i < parents.count; i++)
            dag_link(&dag, parents.at[i]);
    }
    return dag;
}

PROPERTY(a_filter_keeps_who_descends_from_whom, 100)
{
    struct random random = {_i};
    struct dag whole = random_dag(_i);
    struct dag part = dag_prefix(&whole, MOST);
    VEC_EACH (vertex, part.vertices)
        vertex->traits = random_below(&random, 2 + _i % 5) ? TRAIT_UNWANTED : 0;
    const uint32_t *place = freed_later(reduce_by_filter(&part));
    ck_assert_uint_lt(part.vertices.count, MOST);
    for (uint32_t v = 0; v < MOST; v++) {
        if (place[v] == NONE)
            continue;
        const uint8_t *before = freed_later(dag_kinship(&whole, v, 0, MOST)),
                      *after = freed_later(dag_kinship(&part, place[v], 0, part.vertices.count));
        for (uint32_t other = 0; other < MOST; other++)
            ck_assert(place[other] == NONE || before[other] == after[place[other]]);
        ck_assert_int_eq(mark_of(&part.vertices.at[place[v]]) == MARK_EXTREMITY,
                         whole.vertices.at[v].children == 0);
    }
    dag_free(&whole);
    dag_free(&part);
}

TEST(a_criss_cross_has_two_latest_common_ancestors)
{
    struct dag dag = dag_of("- 0 0 12 12");
    ck_assert_mem_eq(
        freed_later(dag_sides(&dag, 3, 4)),
        ((uint8_t[]){SIDE_BOTH | SIDE_OLDER, SIDE_BOTH, SIDE_BOTH, SIDE_ONE, SIDE_OTHER}), 5);
    dag_free(&dag);
}

PROPERTY(the_drawn_lanes_trace_back_to_exactly_the_edges, 200)
{
    struct dag dag = random_dag(_i);
    const bool ascii = _i % 2;
    struct lanes lanes = lanes_lay_out(&dag, _i % 3);
    const char *text = draw(&lanes, ascii);
    memset(grid, 0, sizeof grid);
    for (int row = 0; row < MOST; row++, text++)
        for (int x = 0; *text != '\n'; x++)
            text += text_decode(span_of(text), &grid[row][x]);
    for (int row = 0; row < MOST; row++) {
        bool traced[MOST] = {0}, expected[MOST] = {0};
        const uint32_t v = lanes.vertices[row];
        trace(row, ascii, traced);
        for (uint32_t i = 0; i < dag.vertices.at[v].parent_count; i++)
            expected[lanes.places[dag_parent(&dag, v, i)].row] = true;
        ck_assert_mem_eq(traced, expected, sizeof traced);
    }
    lanes_free(&lanes);
    dag_free(&dag);
}
