/* The explorer's search, which runs between frames. */
#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/terminal/explorer/state.h"
#include "ui/terminal/screen/terminal_loop.h"

/* Events between two looks at the clock. */
enum { STRIDE = 64 };

void explorer_start_search(struct explorer *explorer)
{
    if (explorer->last_query.length == 0 || explorer_row_count(explorer) == 0)
        return;
    const uint32_t source = explorer_cursor_source(explorer);
    explorer->search = (struct graph_search){
        .folded = text_fold(buffer_text(&explorer->last_query)), .start = source, .next = source};
    explorer_step_search(explorer);
}

static void end_search(struct explorer *explorer, uint32_t match)
{
    explorer_stop_search(explorer);
    explorer->search.has_failed = match == NONE;
    if (match != NONE)
        explorer_reveal(explorer, match);
}

void explorer_step_search(struct explorer *explorer)
{
    struct graph_search *search = &explorer->search;
    if (!search->folded)
        return;
    const struct outline *outline = explorer->scene->outline;
    const int64_t pause_at = system_clock.steady(&system_clock) + SLICE_MS;
    uint32_t v = MIN(outline_find(outline, search->next), outline->dag.vertices.count);
    while (++search->done % STRIDE != 0 || system_clock.steady(&system_clock) < pause_at) {
        if (v <= outline->first_own && outline->has_older) {
            explorer->follower.window = NONE;
            follower_look_again();
            return;
        }
        if (v == 0 && search->has_wrapped) {
            end_search(explorer, NONE);
            return;
        }
        search->has_wrapped |= v == 0;
        v = (v == 0 ? outline->dag.vertices.count : v) - 1;
        const struct vertex *vertex = &outline->dag.vertices.at[v];
        const bool matches = scene_place(explorer->scene, v) != NONE &&
                             subject_matches(explorer->subject, vertex, search->folded);
        search->next = vertex->source;
        if (matches || vertex->source == search->start) {
            end_search(explorer, matches ? vertex->source : NONE);
            return;
        }
    }
    terminal_loop_redraw_in(0);
}
