/* The explorer on the screen. */
#ifndef MEGCHAT_UI_TERMINAL_EXPLORER_DRAW_H
#define MEGCHAT_UI_TERMINAL_EXPLORER_DRAW_H

#include "ui/terminal/explorer/search.h"
#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/pager.h"

enum prompt { PROMPT_NONE, PROMPT_FIND, PROMPT_FILTER };

/* All that one frame shows. */
struct explorer_frame {
    struct subject subject;
    const struct scene *scene;
    struct cursor *cursor;
    const struct filter *filter;
    const struct graph_search *search;
    enum prompt prompt;
    const struct buffer *query, *last_query;
    bool is_behind, highlight;
    /* In place of the rows; or NULL. */
    struct pager *pager;
};

void explorer_frame_draw(const struct explorer_frame *frame, struct area area);

#endif
