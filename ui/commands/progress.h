/* A task's progress in words. */
#ifndef MEGCHAT_UI_COMMANDS_PROGRESS_H
#define MEGCHAT_UI_COMMANDS_PROGRESS_H

#include "lib/meg.h"
#include "src/base/buffer.h"

/* Such as "fetching notes.pdf: 40% of 2.1 MB". It adds nothing if there is nothing to say. */
void progress_add(struct buffer *out, const struct meg_progress *progress);

#endif
