/* A message with all that it replies to and all that replies to those, as text. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_THREAD_H
#define MEGCHAT_UI_TERMINAL_VIEWS_THREAD_H

#include "ui/terminal/views/pane.h"

/* Does a part of the work. True once it has added the thread, as visible text. */
bool thread_add_text(const struct pane *pane, const struct meg_id *event, struct buffer *out);

#endif
