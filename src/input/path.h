/* Paths as people write them. */
#ifndef MEGCHAT_SRC_INPUT_PATH_H
#define MEGCHAT_SRC_INPUT_PATH_H

#include "src/base/buffer.h"

/* Adds the path, with the user's folder in place of a leading ~. */
void path_add_expanded(struct buffer *out, const char *path);

#endif
