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

/* Whether the key is due and a message has expired since it was made, so that it should be replaced
 * even if nobody in the room hears of that. For a device that reaches no room at all, that is so
 * only once the others have given up on the key. Needs no lock. */
bool device_keys_is_overdue(struct store *store, bool reaches_any_room);
/* For a room that is not synced: retires the key, and announces none until that is undone. Others
 * go on sealing to it, so it would open what this device never even fetched. */
bool device_keys_suspend(struct store *store, bool is_suspended, struct error *error);

#endif
