#include "ui/terminal/explorer/search.h"

#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/terminal/screen/terminal_loop.h"
#include "ui/terminal/views/follower.h"

#include <stdlib.h>
#include <sys/param.h>

/* Events between two looks at the clock. */
enum { STRIDE = 64 };

void graph_search_start(struct graph_search *search, const char *text, uint32_t source)
{
    *search = (struct graph_search){.folded = text_fold(text), .start = source, .next = source};
}

void graph_search_stop(struct graph_search *search)
{
    free(search->folded);
    *search = (struct graph_search){0};
}

static void end_search(struct graph_search *search, struct layout *layout, struct cursor *cursor,
                       uint32_t match)
{
    graph_search_stop(search);
    search->has_failed = match == NONE;
    if (match != NONE)
        layout_reveal(layout, cursor, match);
}

void graph_search_step(struct graph_search *search, struct subject subject, struct layout *layout,
                       struct cursor *cursor)
{
    const struct outline *outline = layout_scene(layout)->outline;
    const int64_t pause_at = system_clock.steady(&system_clock) + SLICE_MS;
    uint32_t v = MIN(outline_find(outline, search->next), outline->dag.vertices.count);
    while (++search->done % STRIDE != 0 || system_clock.steady(&system_clock) < pause_at) {
        if (v <= outline->first_own && outline->has_older) {
            layout_reach_start(layout);
            return;
        }
        if (v == 0 && search->has_wrapped) {
            end_search(search, layout, cursor, NONE);
            return;
        }
        search->has_wrapped |= v == 0;
        v = (v == 0 ? outline->dag.vertices.count : v) - 1;
        const struct vertex *vertex = &outline->dag.vertices.at[v];
        const bool matches = scene_place(layout_scene(layout), v) != NONE &&
                             subject_matches(subject, vertex, search->folded);
        search->next = vertex->source;
        if (matches || vertex->source == search->start) {
            end_search(search, layout, cursor, matches ? vertex->source : NONE);
            return;
        }
    }
    terminal_loop_redraw_in(0);
}
