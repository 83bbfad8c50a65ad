/* The secrets of one device in one room that are to be destroyed: its own keys, and the epoch keys
 * that it has opened with them. Nothing else on the disk leads to those. */
#ifndef MEGCHAT_SRC_ROOM_VAULT_H
#define MEGCHAT_SRC_ROOM_VAULT_H

#include "src/base/buffer.h"
#include "src/room/key_box.h"

struct device_secret {
    struct room_secret *secret;
    uint8_t key[KEY_BYTES];
    /* The second is 0 while it is in use. */
    int64_t made_at, retired_at;
};

struct kept_key {
    uint8_t id[KEY_BYTES];
    /* NULL if it was destroyed ahead of this device's clock. */
    struct room_secret *secret;
    /* When it is to be destroyed; and when it has been here for as long as it was to last. */
    int64_t until, worn_at;
};

/* Zeroed, it is empty. */
struct vault {
    /* The newest last. */
    VEC(struct device_secret) devices;
    VEC(struct kept_key) keys;
    /* When the user's expired messages were last deleted. */
    int64_t swept_at;
    /* Raise it with each change. */
    uint32_t version;
};

/* Wipes it. */
void vault_clear(struct vault *vault);
/* It skips the lines that it cannot read. */
void vault_parse(struct vault *vault, struct span text);
/* The caller wipes the text. */
void vault_format(const struct vault *vault, struct buffer *text);

/* The one that is in use, or NULL. */
const struct device_secret *vault_device(const struct vault *vault);
void vault_retire_device(struct vault *vault, int64_t now);
/* Retires that one, and makes the next. */
const struct device_secret *vault_renew_device(struct vault *vault, int64_t now);
/* NULL if there is none. */
const struct kept_key *vault_find(const struct vault *vault, const uint8_t id[KEY_BYTES]);

#endif
