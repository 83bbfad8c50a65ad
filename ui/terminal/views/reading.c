#include "ui/terminal/views/reading.h"
#include "src/base/clock.h"
#include "ui/terminal/screen/terminal_loop.h"

enum { DWELL_MS = 400 };

/* Those that are on screen now, and with `also` are among those too. */
static void mark(struct pane *pane, const id_list *also)
{
    const struct meg_id *first = NULL, *last = NULL;
    VEC_EACH (line, pane->shown) {
        if (also && !id_list_has(also, line))
            continue;
        last = last ? last : line;
        first = line;
    }
    if (first)
        pane_mark_read(pane, first, last);
}

void reading_tend(struct reading *reading, struct pane *pane)
{
    const int64_t now = system_clock.steady(&system_clock);
    const bool has_stood = now - reading->since >= DWELL_MS;

    if (reading->follows_key || has_stood)
        mark(pane, reading->follows_key ? NULL : &reading->watched);
    bool has_new = false;
    VEC_EACH (line, pane->shown)
        has_new |= !id_list_has(&reading->watched, line);
    if (reading->follows_key || (has_stood && has_new)) {
        reading->watched.count = 0;
        VEC_EACH (line, pane->shown)
            VEC_PUSH(reading->watched, *line);
        reading->since = now;
    }
    if (!reading->follows_key && (has_new || !has_stood))
        terminal_loop_redraw_in((double)(reading->since + DWELL_MS + 1 - now) / 1000);
    reading->follows_key = false;
}
