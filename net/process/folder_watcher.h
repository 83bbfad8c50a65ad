/* Runs a watch of a folder on libev's default loop. */
#ifndef MEGCHAT_NET_PROCESS_FOLDER_WATCHER_H
#define MEGCHAT_NET_PROCESS_FOLDER_WATCHER_H

#include "src/base/memory.h"

/* `names` is NULL if any file may have changed. After false it is called again soon, with NULL. */
typedef bool (*folder_handler)(void *context, const string_list *names);

struct folder_watcher;

struct folder_watcher *folder_watcher_new(const char *path, folder_handler handler, void *context);
void folder_watcher_free(struct folder_watcher *watcher);
/* If the folder is polled, looks at it now. It takes NULL too. */
void folder_watcher_catch_up(struct folder_watcher *watcher);

#endif
