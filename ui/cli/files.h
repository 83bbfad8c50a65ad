/* Waits for files to move, with progress on a terminal. */
#ifndef MEGCHAT_UI_CLI_FILES_H
#define MEGCHAT_UI_CLI_FILES_H

#include "lib/file_task.h"
#include "ui/commands/command.h"

/* `uses_stream` if it reads stdin or writes stdout. */
bool finish_file_task(struct invocation *call, struct file_task *task, bool uses_stream);
/* Waits for the addresses to take the user's files. False, with a warning, if one did not. */
bool finish_uploads(struct invocation *call, struct store *store);

#endif
