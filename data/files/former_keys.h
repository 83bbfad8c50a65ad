/* The keys that a user has replaced, which the home keeps to read with; and the one that is to
 * come, so that a replacement which is interrupted announces no second. */
#ifndef MEGCHAT_DATA_FILES_FORMER_KEYS_H
#define MEGCHAT_DATA_FILES_FORMER_KEYS_H

#include "data/files/home.h"

/* These add to the list, oldest first, unless it has the key. `seeds` is in base64. */
bool former_keys_read(const struct home *home, signer_list *keys, struct error *error);
bool former_keys_add_seed(signer_list *keys, struct span seed);
bool former_keys_write(const struct home *home, const signer_list *keys, const struct signer *last,
                       struct error *error);

/* The caller frees it. It is the same until it has become `user`, and never a replaced one. */
struct signer *former_keys_next(const struct home *home, const struct signer *user,
                                const signer_list *formers, struct error *error);

#endif
