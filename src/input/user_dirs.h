/* The desktop's folders, from user-dirs.dirs. That file is a shell script, but is never run. */
#ifndef MEGCHAT_SRC_INPUT_USER_DIRS_H
#define MEGCHAT_SRC_INPUT_USER_DIRS_H

#include "src/base/buffer.h"

/* Adds $XDG_DOWNLOAD_DIR, or else the folder that the file gives for it, or else ~/Downloads. */
void user_dirs_add_downloads(struct buffer *out);

#endif
