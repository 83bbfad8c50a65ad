#include "ui/terminal/views/walk.h"

enum { PAGE = 12 };

/* Each page but the first starts with the last line of the one before. */
static void fetch(struct walk *walk)
{
    const bool repeats = walk->lines.count > 0;
    const struct meg_id *from = repeats ? &walk->lines.at[walk->lines.count - 1]->id : &walk->from;
    struct meg_line **page;
    const enum meg_code code = meg_lines(walk->pane->client, walk->pane->target.text,
                                         id_or_null(from), walk->later ? PAGE : -PAGE, &page);
    uint32_t length = 0;
    for (; page && page[length]; length++)
        if (length > 0 || !repeats)
            VEC_PUSH(walk->lines, page[length]);
    VEC_PUSH(walk->pages, page);
    walk->is_short = code == MEG_RUNNING;
    walk->is_over = walk->is_short ? walk->is_hasty : length < PAGE;
}

const struct meg_line *walk_line(struct walk *walk, uint32_t steps)
{
    while (steps >= walk->lines.count && !walk->is_over)
        fetch(walk);
    return steps < walk->lines.count ? walk->lines.at[steps] : NULL;
}

void walk_free(struct walk *walk)
{
    VEC_EACH (page, walk->pages)
        meg_free(*page);
    VEC_FREE(walk->pages);
    VEC_FREE(walk->lines);
}
