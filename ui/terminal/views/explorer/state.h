/* What the parts of the explorer share. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_EXPLORER_STATE_H
#define MEGCHAT_UI_TERMINAL_VIEWS_EXPLORER_STATE_H

#include "ui/graph/lanes.h"
#include "ui/terminal/views/explorer.h"
#include "ui/terminal/views/pager.h"
#include "ui/text/editor.h"

struct explorer {
    struct subject subject;
    /* `shown` is `whole` as of a time, perhaps folded. */
    struct dag whole, shown;
    struct dag_counts counts;
    struct lanes lanes;
    uint32_t window, known_size, known_reshapes, generation;
    /* How many of the latest events are left out. */
    uint32_t hidden;
    bool fold, highlight, reading;
    uint32_t row, top, first_lane, page;
    bool follows_cursor;
    /* The vertex that the last step to a parent or a child left. */
    uint32_t came_from;
    struct pager pager;
    struct editor query;
    /* What an empty query searches for. */
    struct buffer last_query;
    bool typing, search_failed;
};

uint32_t explorer_cursor_vertex(const struct explorer *explorer);
uint32_t explorer_cursor_source(const struct explorer *explorer);
/* Puts the cursor on this source number, or on the newest event for NONE. */
void explorer_lay_out(struct explorer *explorer, uint32_t source);
void explorer_follow_room(struct explorer *explorer);
/* Takes older events of a live room in. False if it has them all. */
bool explorer_reach_back(struct explorer *explorer);

#endif
