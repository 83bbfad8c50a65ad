/* A JSON value under a passphrase, as one line of text: Argon2id, then XSalsa20-Poly1305. */
#ifndef MEGCHAT_DATA_FILES_IDENTITY_BACKUP_H
#define MEGCHAT_DATA_FILES_IDENTITY_BACKUP_H

#include "src/base/json.h"

bool identity_backup_seal(const json_t *value, const char *passphrase, struct buffer *out,
                          struct error *error);
/* Text around the backup's line is ignored. The caller owns the result. */
json_t *identity_backup_open(const char *text, const char *passphrase, struct error *error);

#endif
