/* What the parts of the explorer share. */
#ifndef MEGCHAT_UI_TERMINAL_EXPLORER_STATE_H
#define MEGCHAT_UI_TERMINAL_EXPLORER_STATE_H

#include "src/base/background.h"
#include "ui/graph/scene.h"
#include "ui/terminal/explorer/explorer.h"
#include "ui/terminal/views/follower.h"
#include "ui/terminal/views/pager.h"
#include "ui/text/editor.h"

enum prompt { PROMPT_NONE, PROMPT_FIND, PROMPT_FILTER };

/* Zeroed, it is idle. Places are sources. */
struct graph_search {
    char *folded;
    uint32_t start, next, done;
    bool has_wrapped, has_failed;
};

/* A sender and a type, or NONE; and text that the name of either must hold. */
struct filter {
    uint32_t sender, type;
    struct buffer text;
};

struct explorer {
    struct subject subject;
    struct follower follower;
    /* What is on screen, NULL at first; and the work that made it, and that makes the next. */
    const struct scene *scene;
    struct background *made, *making;

    /* What the next scene is to be. */
    bool is_stale;
    uint32_t hidden, folding, marks[2];
    index_list pinned;
    struct filter filter;
    /* With `has_goal`, the source for the cursor in it. NONE is the newest. */
    bool has_goal;
    uint32_t goal;

    bool highlight, reading;
    uint32_t row, top, first_lane, page;
    bool follows_cursor;
    /* The vertex that the last step to a parent or a child left. */
    uint32_t came_from;
    struct pager pager;
    enum prompt prompt;
    struct editor query;
    /* What an empty query searches for. */
    struct buffer last_query;
    struct graph_search search;
};

/* layout.c. The first two need a row. */
uint32_t explorer_cursor_vertex(const struct explorer *explorer);
uint32_t explorer_cursor_source(const struct explorer *explorer);
uint32_t explorer_row_count(const struct explorer *explorer);
bool explorer_has_filter(const struct explorer *explorer);
/* Asks for a scene with the cursor on this source, or on the newest event for NONE. */
void explorer_go_to(struct explorer *explorer, uint32_t source);
/* The same with its fold opened. */
void explorer_reveal(struct explorer *explorer, uint32_t source);
/* Does a little of the work that brings the scene up to date. */
void explorer_catch_up(struct explorer *explorer);
bool explorer_is_behind(const struct explorer *explorer);
/* Asks for older events of a live room. */
void explorer_reach_back(struct explorer *explorer);
void explorer_stop_search(struct explorer *explorer);

/* search.c: it looks upwards from the cursor, then round the end, a little in each step. */
void explorer_start_search(struct explorer *explorer);
void explorer_step_search(struct explorer *explorer);

#endif
