/* The settings file. docs/settings.md describes each setting. */
#ifndef MEGCHAT_DATA_FILES_SETTINGS_H
#define MEGCHAT_DATA_FILES_SETTINGS_H

#include "src/base/error.h"

#include <stdint.h>

enum { SETTING_BYTES = 200 };

struct settings {
    uint32_t max_parents, width_threshold;
    char strategy[SETTING_BYTES], notify_command[SETTING_BYTES], ca_file[SETTING_BYTES];
    char proxy[SETTING_BYTES], torrc[SETTING_BYTES], downloads[SETTING_BYTES];
    bool bell, mouse, ascii, discover;
};

/* A missing file gives the defaults. */
bool settings_read(const char *path, struct settings *settings, struct error *error);

#endif
