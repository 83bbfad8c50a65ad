/* The cryptography of room keys, without the room: docs/formats.md gives the constructions. */
#ifndef MEGCHAT_ROOM_KEY_BOX_H
#define MEGCHAT_ROOM_KEY_BOX_H

#include "src/meg/id.h"

struct room_secret {
    uint8_t bytes[KEY_BYTES];
};

/* What a ciphertext is bound to. */
struct box_binding {
    const struct room_id *room;
    const struct user_id *sender;
    const char *type;
};

void key_box_id(const struct room_secret *secret, uint8_t id[KEY_BYTES]);

/* The same secret and recipient always give the same seal, so whoever holds the secret can check
 * another's. A recipient that is no curve point gets an empty one. */
json_t *key_box_seal(const struct room_secret *secret, const struct user_id *recipient);
bool key_box_unseal(struct span seal, const struct signer *recipient, struct room_secret *secret);
/* The same for a device's X25519 key, and its secret. */
json_t *key_box_seal_for_device(const struct room_secret *secret, const uint8_t key[KEY_BYTES]);
bool key_box_unseal_for_device(struct span seal, const struct room_secret *device,
                               struct room_secret *secret);
/* Whether the text has the length of a seal, or of a key under another. */
bool key_box_could_be_seal(struct span text);
bool key_box_could_be_wrap(struct span text);

json_t *key_box_lock(const struct room_secret *secret, struct box_binding binding,
                     struct span plain);
bool key_box_unlock(const struct room_secret *secret, struct box_binding binding, struct span text,
                    struct buffer *plain);

#endif
