/* The files that the UI is attaching, saving, opening or previewing. They get on between frames. */
#ifndef MEGCHAT_UI_TERMINAL_FILE_JOBS_H
#define MEGCHAT_UI_TERMINAL_FILE_JOBS_H

#include "ui/terminal/workspace.h"

enum file_purpose { FILE_TO_ATTACH, FILE_TO_SAVE, FILE_TO_OPEN, FILE_TO_PREVIEW };

/* For the room on screen. `text` may be NULL. */
bool file_jobs_attach(struct workspace *workspace, const char *path, const char *text,
                      struct error *error);
/* `place` is as for saved_file_open. */
bool file_jobs_fetch(struct workspace *workspace, const struct event_id *event,
                     enum file_purpose purpose, const char *place, struct error *error);
/* Call it before each frame. */
void file_jobs_step(struct workspace *workspace);
/* Adds a few words on the first that is under way, if any. */
void file_jobs_describe(const struct workspace *workspace, struct buffer *out);
/* Returns how many there were. */
uint32_t file_jobs_cancel(struct workspace *workspace);

#endif
