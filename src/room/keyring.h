/* The room keys that one user can open, and encryption under them. Freeing wipes them. */
#ifndef MEGCHAT_ROOM_KEYRING_H
#define MEGCHAT_ROOM_KEYRING_H

#include "src/room/room.h"

/* Fetches a stored event's content, which the caller then owns, or NULL. */
struct content_reader {
    json_t *(*read)(void *context, uint32_t node);
    void *context;
};

struct room_secret {
    uint8_t bytes[KEY_BYTES];
};

struct keyring;

/* The room and the user must outlive it. Without a user it opens nothing. */
struct keyring *keyring_new(const struct room *room, const struct signer *user,
                            struct content_reader reader);
void keyring_free(struct keyring *keyring);
/* Also opens what is sealed to this invitation, until NULL is passed. */
void keyring_use_invitation(struct keyring *keyring, const struct signer *invitation);

/* NULL if this user cannot open the key yet. */
const struct room_secret *keyring_open(struct keyring *keyring, uint32_t key);

/* The content of an m.room.key event. The keyring must be able to open the wrapped keys. */
json_t *keyring_share(struct keyring *keyring, const struct room_secret *secret,
                      const uint32_t *recipients, uint32_t recipient_count, const uint32_t *wrapped,
                      uint32_t wrapped_count);
/* The content of an encrypted event of this user's. The keyring must be able to open the key. */
json_t *keyring_encrypt(struct keyring *keyring, uint32_t key, enum kind kind,
                        struct span plaintext);

enum reading { READ_CLEAR, READ_NO_CONTENT, READ_NO_KEY, READ_GARBLED };
/* Sets `*plain`, which the caller owns, only with READ_CLEAR. */
enum reading keyring_decrypt(struct keyring *keyring, uint32_t node, json_t **plain);

#endif
