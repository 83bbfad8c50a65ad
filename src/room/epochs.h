/* What anyone can tell of a room's epoch keys and device keys. An epoch key is for the members whom
 * its maker knew, and is never sealed to a link or wrapped under another. One that is to be
 * destroyed is sealed to their devices. docs/formats.md gives the events. */
#ifndef MEGCHAT_SRC_ROOM_EPOCHS_H
#define MEGCHAT_SRC_ROOM_EPOCHS_H

#include "src/room/content_reader.h"
#include "src/room/room.h"

enum {
    /* An epoch key outlasts each of its messages by at most this. */
    EPOCH_SLACK_MS = 24 * 3600 * 1000,
    /* A device key is used this long, and kept at most this long after its replacement. It is less
     * than a day, for those who come online at about the same time each day. */
    DEVICE_KEY_MS = 20 * 3600 * 1000,
};
/* Nobody seals to a device key any more once it has been sealed to this long, and not replaced. */
#define SKIPPED_AFTER_MS (32LL * EPOCH_SLACK_MS)

struct epoch {
    uint8_t id[KEY_BYTES], commitment[KEY_BYTES];
    /* When it is to be destroyed, or 0 if it lasts. */
    int64_t until;
    /* The event that made it; and NONE, or one whose members alone it is for. */
    uint32_t node, since;
    uint32_t last_seal, unused;
};

struct device_key {
    /* The name stands for the key and its user. */
    uint8_t name[KEY_BYTES], key[KEY_BYTES];
    /* When it was first sealed to, and first by a second user; and by whom, or NONE. */
    int64_t sealed_at[2];
    uint32_t sealed_by[2];
    uint32_t node, user, replaces, is_replaced;
    /* The epoch keys that its device says it has got since the last one. */
    uint32_t first_receipt, receipt_count;
};

enum seal_verdict { SEAL_UNCHECKED, SEAL_TRUE, SEAL_FALSE };

struct epoch_seal {
    /* The recipient is a device key, or for a lasting epoch key a user. */
    uint32_t node, recipient, previous, verdict;
};

/* Flat arrays, for the index. Only epochs.c adds to them. */
struct epochs {
    const struct room *room;
    struct content_reader reader;
    VEC(struct epoch) keys;
    VEC(struct device_key) devices;
    VEC(struct epoch_seal) seals;
    struct table keys_by_id, devices_by_name;
    index_list receipts;
    /* Empty, or how many of the room's events are read, and how many of those lacked content. */
    index_list progress;
    /* Rises with what has been read or checked since it was loaded; and when all is read anew. */
    uint32_t work, resets;
};

/* It borrows the room. */
struct epochs *epochs_new(const struct room *room, struct content_reader reader);
void epochs_free(struct epochs *epochs);
void epochs_sections(struct epochs *epochs, section_list *sections);
/* Call it when missing content has arrived. */
void epochs_try_again(struct epochs *epochs);
/* The queries below need this first. */
void epochs_catch_up(struct epochs *epochs);

void epochs_make_id(const struct user_id *maker, int64_t until, const uint8_t commitment[KEY_BYTES],
                    uint8_t id[KEY_BYTES]);
/* These two give NONE for one that is unknown. */
uint32_t epochs_find(const struct epochs *epochs, struct span key_id);
uint32_t epochs_find_device(const struct epochs *epochs, const struct user_id *user,
                            const uint8_t key[KEY_BYTES]);
uint32_t epochs_maker(const struct epochs *epochs, uint32_t epoch);
/* The user may be NONE, and need not be a member now. */
bool epochs_is_for(const struct epochs *epochs, uint32_t epoch, uint32_t user);
/* As it stands beside its seal. */
struct id_text epochs_recipient_name(const struct epochs *epochs, uint32_t epoch,
                                     uint32_t recipient);
/* Adds the members' newest device keys, but for those that `self` has given up on. */
void epochs_add_devices(const struct epochs *epochs, uint32_t self, int64_t now,
                        index_list *devices);
/* Whether the device, under this key or an earlier one, has said that it holds the epoch key. */
bool epochs_has_receipt(const struct epochs *epochs, uint32_t device, uint32_t epoch);
/* By user: whether they have announced any device. The caller frees it. */
bool *epochs_who_has_announced(const struct epochs *epochs);

#endif
