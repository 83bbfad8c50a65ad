/* The file `format`: a home's version and, if it is locked, its key under the passphrase. Since
 * both stand in one file, one rename locks a home, changes its passphrase or unlocks it. */
#ifndef MEGCHAT_DATA_FILES_HOME_FORMAT_H
#define MEGCHAT_DATA_FILES_HOME_FORMAT_H

#include "src/base/buffer.h"
#include "src/base/error.h"
#include "src/base/secret.h"

#include <sodium.h>

struct home_format {
    bool is_locked;
    /* Locking or unlocking was begun and not ended, so some files may be in the clear. */
    bool is_mixed;
    struct {
        uint8_t salt[crypto_pwhash_argon2id_SALTBYTES];
        uint8_t nonce[crypto_secretbox_NONCEBYTES];
        uint8_t sealed[SECRET_BYTES + crypto_secretbox_MACBYTES];
    } box;
};

/* `path` is the home's, for messages. */
bool home_format_parse(struct span text, const char *path, struct home_format *format,
                       struct error *error);
/* Without its last line feed. */
void home_format_add(const struct home_format *format, struct buffer *text);

/* A *ticket* is what Argon2id makes of the passphrase. It opens the home at once, until the
 * passphrase changes. Both functions fill one in, and the second takes its text as a passphrase. */
bool home_format_lock(struct home_format *format, const char *passphrase,
                      const uint8_t key[SECRET_BYTES], uint8_t ticket[SECRET_BYTES],
                      struct error *error);
bool home_format_unlock(const struct home_format *format, const char *passphrase,
                        uint8_t key[SECRET_BYTES], uint8_t ticket[SECRET_BYTES],
                        struct error *error);
void home_format_add_ticket(const uint8_t ticket[SECRET_BYTES], struct buffer *text);

#endif
