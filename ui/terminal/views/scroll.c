#include "ui/terminal/views/scroll.h"

#include "ui/terminal/views/rows.h"
#include "ui/terminal/views/walk.h"

#include <sys/param.h>

/* Above a message that is jumped to, with space for the rules across the screen. */
enum { ROWS_OF_CONTEXT = 5 };

static int32_t height_of(const struct pane *pane, const struct meg_line *line)
{
    struct block block = block_of(pane, line, MAX(1, pane->text_width));
    const int32_t height = (int32_t)block.rows.count;
    block_free(&block);
    return height;
}

/* Puts the bottom of the screen `above` rows over the end of that line, or of the newest. */
static void place_bottom(struct pane *pane, const struct meg_id *line, int32_t above)
{
    struct walk older = {pane, *line, .later = false};
    uint32_t bottom = 0;
    while (walk_line(&older, bottom + 1) && above >= height_of(pane, walk_line(&older, bottom)))
        above -= height_of(pane, walk_line(&older, bottom++));
    /* The first screen stays full. Two rows are left for the rules across it. */
    int32_t filled = -above;
    for (uint32_t at = bottom; filled < pane->height - 2 && walk_line(&older, at); at++)
        filled += height_of(pane, walk_line(&older, at));
    above -= MAX(0, pane->height - 2 - filled);
    struct walk newer = {pane, walk_line(&older, bottom) ? walk_line(&older, bottom)->id : NO_ID,
                         .later = true};
    for (bottom = 0; above < 0 && walk_line(&newer, bottom + 1);)
        above += height_of(pane, walk_line(&newer, ++bottom));
    const bool is_at_end = !walk_line(&newer, bottom + (above <= 0));
    pane->anchor = is_at_end ? NO_ID : walk_line(&newer, bottom)->id;
    pane->rows_below = is_at_end ? 0 : MAX(0, above);
    walk_free(&older);
    walk_free(&newer);
}

void scroll_by(struct pane *pane, int32_t rows)
{
    place_bottom(pane, &pane->anchor, pane->rows_below - rows);
}

void scroll_to_start(struct pane *pane)
{
    struct walk walk = {pane, NO_ID, .later = true};
    if (walk_line(&walk, 0))
        scroll_reveal(pane, &walk_line(&walk, 0)->id);
    walk_free(&walk);
}

void scroll_to_end(struct pane *pane)
{
    pane->anchor = NO_ID;
    pane->rows_below = 0;
}

/* The line at the top may be cut off. */
void scroll_reveal(struct pane *pane, const struct meg_id *line)
{
    if (!id_list_has(&pane->shown, line) || id_equals(&pane->shown.at[pane->shown.count - 1], line))
        place_bottom(pane, line, -pane->height / 2);
}

void scroll_show_from(struct pane *pane, const struct meg_id *line)
{
    struct walk walk = {pane, *line, .later = false};
    if (walk_line(&walk, 0))
        place_bottom(pane, line,
                     height_of(pane, walk_line(&walk, 0)) - MAX(1, pane->height - ROWS_OF_CONTEXT));
    walk_free(&walk);
}

struct meg_id scroll_neighbour(const struct pane *pane, const struct meg_id *line, bool later)
{
    struct walk walk = {pane, id_is_set(line) ? *line : pane->anchor, .later = later};
    const struct meg_line *found;
    for (uint32_t steps = 0; (found = walk_line(&walk, steps)); steps++)
        if (found->message && !id_equals(&found->id, line))
            break;
    const struct meg_id id = found ? found->id : NO_ID;
    walk_free(&walk);
    return id;
}
