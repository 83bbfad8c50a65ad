/* Where the user is in a scene, and which part of it is on screen. */
#ifndef MEGCHAT_UI_TERMINAL_EXPLORER_CURSOR_H
#define MEGCHAT_UI_TERMINAL_EXPLORER_CURSOR_H

#include "ui/graph/scene.h"

struct cursor {
    uint32_t row, top, first_lane, page;
    /* The lanes scroll so that its own is on screen. */
    bool is_followed;
    /* The vertex that the last step to a parent or a child left. */
    uint32_t came_from;
};

/* The scene may be NULL. The other functions need a row. */
uint32_t cursor_row_count(const struct scene *scene);
uint32_t cursor_vertex(const struct cursor *cursor, const struct scene *scene);
/* The number of its event in the room or the dump. */
uint32_t cursor_source(const struct cursor *cursor, const struct scene *scene);

void cursor_put(struct cursor *cursor, uint32_t row);
void cursor_move_by(struct cursor *cursor, const struct scene *scene, int64_t rows);

enum goal { GOAL_FORK, GOAL_EXTREMITY, GOAL_PARENT, GOAL_CHILD };

/* To the nearest such row, round the end. The last two goals are those of the vertex `relative`. */
void cursor_seek(struct cursor *cursor, const struct scene *scene, enum goal goal,
                 uint32_t relative, bool down);
void cursor_keep_in_view(struct cursor *cursor, const struct scene *scene, uint32_t shown_lanes);

#endif
