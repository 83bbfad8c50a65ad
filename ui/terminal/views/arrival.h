/* A room that is being joined: what its servers say are its last messages, and the lines that the
 * user has entered meanwhile. The lobby shows it. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_ARRIVAL_H
#define MEGCHAT_UI_TERMINAL_VIEWS_ARRIVAL_H

#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/pane.h"

/* Zeroed, no room is being joined. */
struct arrival {
    bool is_on;
    /* NULL until the join has begun. */
    struct meg_preview *preview;
    struct buffer progress;
    /* They are to be sent once the user is in. */
    string_list lines;
    /* What was on screen before, to go back to if the join fails. */
    struct meg_target came_from;
};

void arrival_clear(struct arrival *arrival);
/* Takes in the join's preview and progress. Returns whether either has changed. */
bool arrival_follow(struct arrival *arrival, struct meg_task *join);
/* The room's, as far as it is known. */
const char *arrival_name(const struct arrival *arrival);
void arrival_draw(const struct arrival *arrival, const struct pane *lobby, struct area area);

#endif
