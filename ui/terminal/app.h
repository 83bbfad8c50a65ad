/* The terminal UI. */
#ifndef MEGCHAT_UI_TERMINAL_APP_H
#define MEGCHAT_UI_TERMINAL_APP_H

#include "lib/meg.h"
#include "src/base/settings.h"
#include "ui/graph/dump/dump.h"

/* Both run until the user quits. `listen` is HOST:PORT, or NULL. */
bool app_run(struct meg *client, const char *listen, struct error *error);
bool app_explore_dump(const struct dump *dump, const struct settings *settings,
                      struct error *error);

#endif
