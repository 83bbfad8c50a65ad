/* Writes a message under the key that its room's timer and history call for, and gives epoch keys
 * to the devices that lack them. As in author.h, it runs between store_begin and store_commit. */
#ifndef MEGCHAT_DATA_MEMBER_EPOCH_SHARING_H
#define MEGCHAT_DATA_MEMBER_EPOCH_SHARING_H

#include "data/replica/store.h"

struct message_place {
    /* NULL for the main one. */
    const char *channel;
    /* The message that it names, or NONE. An edit or a reaction `follows` that: it lasts as long,
     * and is for no other readers. */
    uint32_t target;
    bool follows;
};

/* Takes `plain`; and `clear`, which may be NULL, and whose members go beside the ciphertext. */
uint32_t epoch_sharing_write(struct store *store, json_t *plain, json_t *clear,
                             struct message_place place, struct error *error);

/* Needs no lock. */
bool epoch_sharing_is_owed(struct store *store);
bool epoch_sharing_give(struct store *store, struct error *error);

#endif
