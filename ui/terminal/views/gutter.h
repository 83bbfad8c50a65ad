/* The forks beside the chat. Too many lanes to read become two: the trunk, and a bundle of all the
 * others. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_GUTTER_H
#define MEGCHAT_UI_TERMINAL_VIEWS_GUTTER_H

#include "ui/graph/lanes.h"
#include "ui/graph/outline.h"
#include "ui/terminal/screen/screen.h"

struct gutter {
    struct outline *outline;
    struct lanes lanes;
    uint32_t shown_lanes;
    /* Only with a bundle. By vertex: how many lines of it go on below; and at the start of a wide
     * stretch, the most branches at once. */
    uint32_t *bundled, *peaks;
};

/* Reads the outline of the timeline from place `first` up to `end`. */
void gutter_read(struct gutter *gutter, struct meg_view *view, uint32_t first, uint32_t end);
/* Leaves only these vertices in it, which then have other numbers. */
void gutter_keep_only(struct gutter *gutter, const index_list *vertices);
/* For a chat of that width. */
void gutter_lay_out(struct gutter *gutter, int32_t width);
void gutter_free(struct gutter *gutter);

/* `side` is 0 for the event's own row, or LINK_UP or LINK_DOWN for rows above and below it. */
void gutter_draw(const struct gutter *gutter, struct area *line, uint32_t vertex, uint8_t side);
/* Whether lanes join or part at the event. */
bool gutter_turns(const struct gutter *gutter, uint32_t vertex);
/* How many branches start with the event, or end in it, if that is too many to see. Else 0. */
uint32_t gutter_branches_from(const struct gutter *gutter, uint32_t vertex);
uint32_t gutter_branches_into(const struct gutter *gutter, uint32_t vertex);

#endif
