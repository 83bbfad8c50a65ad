/* This device's key in a room: it announces one, and replaces one that has been sealed to. */
#ifndef MEGCHAT_DATA_MEMBER_DEVICE_KEYS_H
#define MEGCHAT_DATA_MEMBER_DEVICE_KEYS_H

#include "data/replica/store.h"

/* In how many ms that is due, or NEVER. Needs no lock. Replace one only while others can hear of
 * it, or they would go on sealing to a key that is gone. */
int64_t device_keys_due_in(struct store *store, bool is_online);
/* These two run between store_begin and store_commit. The first does what is due. */
bool device_keys_tend(struct store *store, bool is_online, struct error *error);
/* Announces one unless it has, even where it would not by itself. */
bool device_keys_ensure(struct store *store, struct error *error);

#endif
