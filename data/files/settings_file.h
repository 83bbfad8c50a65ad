/* The settings as a file that people edit. A change to it keeps all else as they wrote it. */
#ifndef MEGCHAT_FILES_SETTINGS_FILE_H
#define MEGCHAT_FILES_SETTINGS_FILE_H

#include "src/base/settings.h"

/* A missing file gives the defaults. Free the settings whatever the result. */
bool settings_file_read(const char *folder, struct settings *settings, struct error *error);
/* A NULL value removes the setting. */
bool settings_file_change(const char *folder, const char *name, const char *value,
                          struct error *error);

#endif
