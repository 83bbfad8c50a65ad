#include "ui/terminal/views/gutter.h"

#include "ui/graph/reduce.h"

enum { COLUMNS_A_LANE = 16, BUNDLED_LANES = 2 };

static uint32_t bundled_above(const struct gutter *gutter, uint32_t vertex)
{
    return vertex > 0 ? gutter->bundled[vertex - 1] : 0;
}

static void count_bundle(struct gutter *gutter)
{
    const uint32_t count = gutter->outline->dag.vertices.count;
    gutter->bundled = allocate(count, sizeof *gutter->bundled);
    gutter->peaks = allocate(count, sizeof *gutter->peaks);
    for (uint32_t v = 0; v < count; v++) {
        const struct placement *place = &gutter->lanes.places[v];
        gutter->bundled[v] += place->lane > 0;
        gutter->bundled[place->last_row] -= place->lane > 0;
    }
    for (uint32_t v = 0, start = 0; v < count; v++) {
        if (bundled_above(gutter, v) == 0)
            start = v;
        gutter->bundled[v] += bundled_above(gutter, v);
        gutter->peaks[start] = MAX(gutter->peaks[start], gutter->bundled[v] + 1);
    }
}

void gutter_read(struct gutter *gutter, struct meg_view *view, uint32_t first, uint32_t end)
{
    *gutter = (struct gutter){.outline = outline_begin(view, first, end)};
    outline_read(gutter->outline, view, WITH_VOID_SHOWN, NONE);
}

void gutter_keep_only(struct gutter *gutter, const index_list *vertices)
{
    struct outline *outline = gutter->outline;
    VEC_EACH (vertex, outline->dag.vertices) {
        vertex->traits |= TRAIT_UNWANTED | (vertex->children > 0 ? TRAIT_LEADS_ON : 0);
        if (vertex->source < outline->source_count)
            outline->vertex_of[vertex->source] = 0;
    }
    VEC_EACH (kept, *vertices)
        outline->dag.vertices.at[*kept].traits &= ~(uint32_t)TRAIT_UNWANTED;
    free(reduce_by_filter(&outline->dag));
    for (uint32_t v = 0; v < outline->dag.vertices.count; v++)
        if (outline->dag.vertices.at[v].source < outline->source_count)
            outline->vertex_of[outline->dag.vertices.at[v].source] = v + 1;
}

void gutter_lay_out(struct gutter *gutter, int32_t width)
{
    gutter->lanes = lanes_lay_out(&gutter->outline->dag, false);
    gutter->shown_lanes = MAX(1, gutter->lanes.lanes.count);
    if (gutter->shown_lanes <= MIN(READABLE_LANES, MAX(1, (uint32_t)width / COLUMNS_A_LANE)))
        return;
    gutter->shown_lanes = width < 2 * COLUMNS_A_LANE ? 1 : BUNDLED_LANES;
    count_bundle(gutter);
}

void gutter_free(struct gutter *gutter)
{
    lanes_free(&gutter->lanes);
    outline_release(gutter->outline);
    free(gutter->bundled);
    free(gutter->peaks);
}

static bool has_parent_in(const struct gutter *gutter, uint32_t vertex, bool bundle)
{
    const struct dag *dag = &gutter->outline->dag;
    for (uint32_t i = 0; i < dag->vertices.at[vertex].parent_count; i++)
        if ((gutter->lanes.places[dag_parent(dag, vertex, i)].lane > 0) == bundle)
            return true;
    return false;
}

static void fill_cells(const struct gutter *gutter, uint32_t vertex, struct cell *cells)
{
    lanes_row(&gutter->lanes, vertex, 0, gutter->shown_lanes, cells);
    if (!gutter->bundled)
        return;
    const bool is_bundled = gutter->lanes.places[vertex].lane > 0;
    cells[0].bridged = has_parent_in(gutter, vertex, !is_bundled);
    cells[0].bridge_branch = 1;
    cells[1] = (struct cell){.is_event = is_bundled,
                             .links = (bundled_above(gutter, vertex) > 0 ? LINK_UP : 0) |
                                      (gutter->bundled[vertex] > 0 ? LINK_DOWN : 0) |
                                      (cells[0].bridged ? LINK_LEFT : 0),
                             .branch = 1};
}

/* A heavy line is several. */
static const char *bundle_symbol(const struct gutter *gutter, uint32_t vertex, uint8_t links,
                                 uint8_t side)
{
    const uint32_t lines =
        side == LINK_DOWN ? gutter->bundled[vertex] : bundled_above(gutter, vertex);
    if (lines < 2 || links == 0)
        return links_symbol(links, screen_is_ascii());
    if (!(links & LINK_LEFT))
        return screen_symbol("┃", "#");
    return links & LINK_DOWN ? screen_symbol("┨", "#") : screen_symbol("┚", "'");
}

void gutter_draw(const struct gutter *gutter, struct area *line, uint32_t vertex, uint8_t side)
{
    const bool ascii = screen_is_ascii(), is_forked = gutter->shown_lanes > 1;
    const struct vertex *event = &gutter->outline->dag.vertices.at[vertex];
    const bool is_tip = event->children == 0 && !(event->traits & TRAIT_LEADS_ON);
    struct cell cells[READABLE_LANES];
    fill_cells(gutter, vertex, cells);
    for (uint32_t i = 0; i < gutter->shown_lanes; i++) {
        const uint8_t links = side ? cells[i].links & side : cells[i].links;
        const char *symbol = links_symbol(is_forked ? links : LINK_UP, ascii);
        if (is_forked && side == 0 && cells[i].is_event)
            symbol = mark_symbol(is_tip ? MARK_EXTREMITY : MARK_PLAIN, ascii);
        else if (gutter->bundled && i > 0)
            symbol = bundle_symbol(gutter, vertex, links, side);
        draw_text(line, is_forked ? style_of_number(cells[i].branch) : STYLE_FAINT, symbol);
        draw_text(line, style_of_number(cells[i].bridge_branch),
                  links_symbol(is_forked && side == 0 && cells[i].bridged ? LINK_LEFT : 0, ascii));
    }
}

bool gutter_turns(const struct gutter *gutter, uint32_t vertex)
{
    struct cell cells[READABLE_LANES];
    bool turns = false;
    fill_cells(gutter, vertex, cells);
    for (uint32_t i = 0; i + 1 < gutter->shown_lanes; i++)
        turns |= cells[i].bridged;
    return turns;
}

uint32_t gutter_branches_from(const struct gutter *gutter, uint32_t vertex)
{
    return gutter->bundled && gutter->peaks[vertex] > READABLE_LANES ? gutter->peaks[vertex] : 0;
}

/* A dummy event that has no row, and so leaves its branches to be counted at its only child. */
static uint32_t unseen_dummy_before(const struct gutter *gutter, uint32_t vertex)
{
    const struct dag *dag = &gutter->outline->dag;
    for (uint32_t i = 0; i < dag->vertices.at[vertex].parent_count; i++) {
        const uint32_t parent = dag_parent(dag, vertex, i);
        if (dag->vertices.at[parent].traits & TRAIT_DUMMY &&
            dag->vertices.at[parent].children == 1 && !gutter_turns(gutter, parent))
            return parent;
    }
    return NONE;
}

uint32_t gutter_branches_into(const struct gutter *gutter, uint32_t vertex)
{
    uint32_t branches = 1;
    for (; gutter->bundled && vertex != NONE; vertex = unseen_dummy_before(gutter, vertex))
        branches += MAX(1, gutter->outline->dag.vertices.at[vertex].parent_count) - 1;
    return branches > 2 ? branches : 0;
}
