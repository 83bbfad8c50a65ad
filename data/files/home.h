/* The home folder: its format, the identity, the settings, and the rooms' files. */
#ifndef MEGCHAT_DATA_FILES_HOME_H
#define MEGCHAT_DATA_FILES_HOME_H

#include "data/files/disk.h"
#include "data/files/home_format.h"
#include "src/base/settings.h"
#include "src/meg/id.h"

struct home {
    struct disk *folder, *rooms;
    struct settings settings;
    struct home_format format;
    /* Both are NULL unless it is locked, and home_lock.h has opened it. */
    uint8_t *key, *ticket;
    /* 1 more than a descriptor, whose shared lock shows that this process uses the home. */
    int presence;
};

/* Makes the home on first use. A NULL path stands for the default. Close it whatever the result:
 * after ERROR_LOCKED, home_lock_open goes on. */
bool home_open(struct home *home, const char *path, struct error *error);
void home_close(struct home *home);
/* Only its settings, and without making it. Free them whatever the result. */
bool home_read_settings(const char *path, struct settings *settings, struct error *error);

/* Fails if another process has the home open. Else none can open it until the release. */
bool home_claim(const struct home *home, struct error *error);
void home_release(const struct home *home);

/* Makes an identity on first use. The caller frees it. */
struct signer *home_identity(const struct home *home, bool *is_new, struct error *error);
bool home_set_identity(const struct home *home, const struct signer *identity, struct error *error);

/* One-line files, such as "nick". The text is empty if there is none; the caller frees it. */
char *home_recall(const struct home *home, const char *name);
bool home_remember(const struct home *home, const char *name, const char *text,
                   struct error *error);

/* Changes a setting on disk. A NULL value stands for the default. A locked home keeps those that
 * hold words or a password out of the settings file, in sealed files of their own. */
bool home_save_setting(const struct home *home, const char *name, const char *value,
                       struct error *error);
/* Reads that setting again, since another process may have changed it. */
bool home_refresh_highlight(struct home *home, struct error *error);
/* A number that differs in a copy of the home. */
uint32_t home_place(const struct home *home);
/* Tor reads its onion key from a file in the clear, and needs that only while it starts. */
void home_drop_key_of_tor(const struct home *home);

/* These four are for home_lock.c. */
bool home_read_format(struct home *home, struct error *error);
bool home_write_format(struct home *home, const struct home_format *format, struct error *error);
bool home_read_private_settings(const struct home *home, struct settings *settings,
                                struct error *error);
bool home_move_private_settings(const struct home *home, bool seals, struct error *error);

#endif
