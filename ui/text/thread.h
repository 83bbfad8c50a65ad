/* A message with all that it replies to and all that replies to those, as text. */
#ifndef MEGCHAT_UI_TEXT_THREAD_H
#define MEGCHAT_UI_TEXT_THREAD_H

#include "data/replica/store.h"

/* Does a part of the work. True once it has added the thread, as visible text. */
bool thread_add_text(struct store *store, uint32_t node, struct buffer *out);

#endif
