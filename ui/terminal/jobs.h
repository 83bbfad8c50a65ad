/* The library's tasks that the UI is waiting for, and what it says when they end. They get on
 * between frames. */
#ifndef MEGCHAT_UI_TERMINAL_JOBS_H
#define MEGCHAT_UI_TERMINAL_JOBS_H

#include "ui/terminal/workspace.h"

enum purpose {
    /* There is at most one, and the workspace has its arrival. */
    TO_JOIN,
    /* A new one of these two ends the last. */
    TO_SYNC,
    TO_DELIVER,
    TO_ATTACH,
    TO_SAVE,
    TO_OPEN,
    TO_PREVIEW,
};

/* Borrows the workspace. */
struct jobs *jobs_new(struct workspace *workspace);
void jobs_free(struct jobs *jobs);

/* It takes the task. False, with the error, if that has failed already. */
bool jobs_watch(struct jobs *jobs, enum purpose purpose, struct meg_task *task,
                struct error *error);
/* Tells the user if no relay takes the room on screen. */
void jobs_watch_delivery(struct jobs *jobs);
/* Saves, opens or previews the file of a message on screen. `place` is as for meg_save. */
bool jobs_fetch(struct jobs *jobs, const struct meg_id *message, enum purpose purpose,
                const char *place, struct error *error);
/* Call it after each wait. */
void jobs_step(struct jobs *jobs);
/* Adds a few words on the first file that is under way, if any. */
void jobs_describe(const struct jobs *jobs, struct buffer *out);
/* Returns whether there was one; and how many there were. */
bool jobs_cancel_join(struct jobs *jobs);
uint32_t jobs_cancel_files(struct jobs *jobs);

#endif
