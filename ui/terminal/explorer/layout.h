/* Keeps a scene of a room or a dump as the user wishes it. A large one is made in the background,
 * while the last stays in use. */
#ifndef MEGCHAT_UI_TERMINAL_EXPLORER_LAYOUT_H
#define MEGCHAT_UI_TERMINAL_EXPLORER_LAYOUT_H

#include "ui/terminal/explorer/cursor.h"

/* A sender and a type, or NONE; and text that the name of either must hold. */
struct filter {
    uint32_t sender, type;
    struct buffer text;
};

bool filter_is_set(const struct filter *filter);

/* As in a scene. */
struct wishes {
    uint32_t hidden, folding, marks[2];
    index_list pinned;
    struct filter filter;
};

struct layout;

/* It starts at this place in a live room's order, or at the newest event for NONE. */
struct layout *layout_new(struct subject subject, uint32_t place, struct error *error);
void layout_free(struct layout *layout);

/* Each is NULL at first. */
const struct scene *layout_scene(const struct layout *layout);
struct outline *layout_outline(const struct layout *layout);
/* A change takes effect with the next layout_go_to. */
struct wishes *layout_wishes(struct layout *layout);
bool layout_is_behind(const struct layout *layout);

/* Asks for a scene with the cursor on the event of this number, or on the newest for NONE. */
void layout_go_to(struct layout *layout, uint32_t source);
/* The same with its fold opened. */
void layout_reveal(struct layout *layout, struct cursor *cursor, uint32_t source);
/* Asks for all of a live room's history. */
void layout_reach_start(struct layout *layout);
/* Does a little of the work. False if the room was loaded again, so that all numbers are new. */
bool layout_catch_up(struct layout *layout, struct cursor *cursor);

#endif
