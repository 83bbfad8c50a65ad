/* How the command line waits: with progress on a terminal, and until it is told to stop. */
#ifndef MEGCHAT_UI_CLI_WAITING_H
#define MEGCHAT_UI_CLI_WAITING_H

#include "ui/commands/command.h"

struct outcome {
    enum meg_code code;
    /* Without its texts. */
    struct meg_progress progress;
    /* NULL after a failure. The caller frees it with meg_free. */
    char *result;
};

/* Runs the task to its end, and frees it. A failure becomes the call's error. While a file moves,
 * SIGINT and SIGTERM end it in good order, unless it `may_block` on standard input or output. */
struct outcome await_task(struct invocation *call, struct meg_task *task, bool may_block);
void show_task_progress(const struct meg_task *task);

/* From now on, or no longer, SIGINT and SIGTERM only make meg_wait return and the next true. */
void catch_stops(const struct invocation *call, bool are_caught);
bool is_stopped(void);

#endif
