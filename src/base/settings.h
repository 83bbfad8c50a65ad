/* The settings: their names, their values, and what each may be. docs/settings.md describes them.
 */
#ifndef MEGCHAT_SRC_BASE_SETTINGS_H
#define MEGCHAT_SRC_BASE_SETTINGS_H

#include "src/base/buffer.h"
#include "src/base/error.h"

enum { SETTING_BYTES = 1024 };

#define SETTINGS_FILE "settings.ini"
#define KEY_PREFIX "key."
#define COLOUR_PREFIX "colour."

/* One that starts with either prefix. Only the UI knows what those may be. */
struct ui_setting {
    char *name, *value;
    /* In the file, or 0. */
    uint64_t line;
};

struct settings {
    uint32_t max_parents, width_threshold;
    char strategy[SETTING_BYTES], notify_command[SETTING_BYTES], ca_file[SETTING_BYTES];
    char proxy[SETTING_BYTES], torrc[SETTING_BYTES], downloads[SETTING_BYTES];
    char highlight[SETTING_BYTES], room_list[SETTING_BYTES], member_list[SETTING_BYTES];
    char passphrase_command[SETTING_BYTES], lock_after[SETTING_BYTES];
    bool bell, mouse, ascii, discover, presence, typing, markup, keep_input;
    VEC(struct ui_setting) of_ui;
};

void settings_init(struct settings *settings);
void settings_free(struct settings *settings);
/* The names of the others, in order; NULL past the last. */
const char *settings_name(uint32_t index);
/* Adds the name as the two below take it: in lower case, and spelled "colour". */
void settings_add_plain_name(struct buffer *out, struct span name);
bool settings_is_of_ui(const char *name);
/* A NULL value stands for the default. If it fails, nothing has changed. */
bool settings_change(struct settings *settings, const char *name, const char *value, uint64_t line,
                     struct error *error);
/* False if there is no such setting, or it is one of the UI's and is not set. */
bool settings_add_value(const struct settings *settings, const char *name, struct buffer *out);
/* Whether a running program takes no notice of a change. */
bool settings_needs_restart(const char *name);
/* Puts its line before the error, if it has one, and returns false. */
bool settings_blame(const struct ui_setting *setting, struct error *error);

#endif
