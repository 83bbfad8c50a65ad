/* The home folder: its format version, the identity, the settings, and the rooms' files. */
#ifndef MEGCHAT_DATA_FILES_HOME_H
#define MEGCHAT_DATA_FILES_HOME_H

#include "data/files/disk.h"
#include "src/base/settings.h"
#include "src/meg/id.h"

enum { HOME_VERSION = 1 };

struct home {
    struct disk *folder, *rooms;
    struct settings settings;
};

/* Makes the home on first use. A NULL path stands for the default. */
bool home_open(struct home *home, const char *path, struct error *error);
void home_close(struct home *home);
/* Only its settings, and without making it. Free them whatever the result. */
bool home_read_settings(const char *path, struct settings *settings, struct error *error);

/* Makes an identity on first use. The caller frees it. */
struct signer *home_identity(const struct home *home, bool *is_new, struct error *error);
bool home_set_identity(const struct home *home, const struct signer *identity, struct error *error);

/* One-line files, such as "nick". The text is empty if there is none; the caller frees it. */
char *home_recall(const struct home *home, const char *name);
bool home_remember(const struct home *home, const char *name, const char *text,
                   struct error *error);

#endif
