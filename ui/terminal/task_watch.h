/* The one join, sync or delivery that the UI is waiting for, and what it says when that ends. */
#ifndef MEGCHAT_UI_TERMINAL_TASK_WATCH_H
#define MEGCHAT_UI_TERMINAL_TASK_WATCH_H

#include "net/sync/sync_task.h"
#include "ui/terminal/workspace.h"

/* Drops any earlier one, and returns a task for the caller to start. */
struct sync_task *task_watch_begin(struct workspace *workspace);
/* Call it before each frame. */
void task_watch_poll(struct workspace *workspace);
void task_watch_drop(struct workspace *workspace);

#endif
