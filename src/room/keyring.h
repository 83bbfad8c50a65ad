/* The room keys that one user can open, and encryption under them. Freeing wipes them.
 * It encrypts only events' contents, bound to room, sender and type. secrecy.h says which key is
 * safe to use. */
#ifndef MEGCHAT_ROOM_KEYRING_H
#define MEGCHAT_ROOM_KEYRING_H

#include "src/room/epoch_ring.h"
#include "src/room/key_box.h"
#include "src/room/room.h"

struct keyring;

/* It borrows the room, the user, the keys that the user had before, and the ring. Without a user it
 * opens nothing. */
struct keyring *keyring_new(const struct room *room, const struct signer *user,
                            const signer_list *formers, struct epoch_ring *epochs,
                            struct content_reader reader);
void keyring_free(struct keyring *keyring);
/* Also opens what is sealed to this invitation, until NULL is passed. */
void keyring_use_invitation(struct keyring *keyring, const struct signer *invitation);

/* The keyring's user in the room, or NONE. */
uint32_t keyring_user(const struct keyring *keyring);

/* NULL if this user cannot open the key yet. */
const struct room_secret *keyring_open(struct keyring *keyring, uint32_t key);
/* Whether one of the room's seals to this user, or one of its wraps under a key that this user can
 * open, holds the key that it names. `text` is its value in its event. */
bool keyring_try_seal(struct keyring *keyring, uint32_t seal, struct span text);
bool keyring_try_wrap(struct keyring *keyring, uint32_t wrap, struct span text);

/* The content of an m.room.key event. The keyring must be able to open the wrapped keys. */
json_t *keyring_share(struct keyring *keyring, const struct room_secret *secret,
                      const uint32_t *recipients, uint32_t recipient_count, const uint32_t *wrapped,
                      uint32_t wrapped_count);
/* The content of an encrypted event of this user's. The keyring must be able to open the key. */
json_t *keyring_encrypt(struct keyring *keyring, uint32_t key, enum kind kind,
                        struct span plaintext);

/* The same for a message, under an epoch key. */
json_t *keyring_encrypt_under_epoch(struct keyring *keyring, uint32_t epoch, struct span plaintext);
bool keyring_is_under_epoch(struct keyring *keyring, uint32_t node);

/* A message is withheld if its epoch key is not for this user, or is destroyed. */
enum reading { READ_CLEAR, READ_NO_CONTENT, READ_NO_KEY, READ_WITHHELD, READ_GARBLED };
/* Adds the plaintext, unparsed. */
enum reading keyring_read(struct keyring *keyring, uint32_t node, struct buffer *text);
/* Never 0. While it stays the same, what has no key stays so. */
uint64_t keyring_stamp(const struct keyring *keyring);
/* Sets `*plain`, which the caller owns, only with READ_CLEAR. */
enum reading keyring_decrypt(struct keyring *keyring, uint32_t node, json_t **plain);
/* The same for an event that is not in the room. */
enum reading keyring_decrypt_event(struct keyring *keyring, const struct event *event,
                                   json_t **plain);

#endif
