/* What this device has of the things that follow the user, as keys and values of the ledger; and
 * how it takes one over. */
#ifndef MEGCHAT_DATA_PERSON_BELONGINGS_H
#define MEGCHAT_DATA_PERSON_BELONGINGS_H

#include "data/replica/replica.h"

/* A room that is not among the stores has no keys. The caller owns the result. */
json_t *belongings_gather(struct replica *replica, const store_list *stores);
/* Whether the key is one of these. */
bool belongings_is_key(const char *key);
/* Whether the user has removed what the key names, given that belongings_gather lacks it. */
bool belongings_is_removed(struct replica *replica, const char *key);
/* The open room that the key is about, or NULL. */
struct store *belongings_room_of(struct replica *replica, const char *key);
/* Those keys are taken over first, since they bring a room to this device. */
bool belongings_brings_room(const char *key);

enum taking { TAKEN, TAKEN_LATER, TAKING_FAILED };
/* `since` is when the value was set. It adds the rooms that are new or were written to. A value
 * that is malformed counts as taken. */
enum taking belongings_take(struct replica *replica, const char *key, const json_t *value,
                            int64_t since, store_list *touched, struct error *error);

#endif
