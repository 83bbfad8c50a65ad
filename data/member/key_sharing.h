/* Keeps a room's keys fresh and in every reader's hands, and writes encrypted events. As in
 * author.h, all of it runs between store_begin and store_commit. */
#ifndef MEGCHAT_DATA_MEMBER_KEY_SHARING_H
#define MEGCHAT_DATA_MEMBER_KEY_SHARING_H

#include "data/replica/store.h"

/* Sees that a safe key exists, and that every reader has the current keys. */
bool key_sharing_prepare(struct store *store, struct error *error);
/* Whether a reader lacks a current key that this user could give, or this user has a false seal
 * to report. Needs no lock. */
bool key_sharing_is_owed(struct store *store);
bool key_sharing_give(struct store *store, struct error *error);
/* The plaintext, which the caller frees; or NULL. */
char *key_sharing_spell(const json_t *plain, struct error *error);
/* As author_write, with `plain` encrypted as the content. */
uint32_t key_sharing_write_secret(struct store *store, enum kind kind, json_t *plain,
                                  uint32_t after, struct error *error);
/* The same, with the members of `clear` beside the ciphertext. It takes that too. */
uint32_t key_sharing_write_labelled(struct store *store, enum kind kind, json_t *plain,
                                    json_t *clear, uint32_t after, struct error *error);

#endif
