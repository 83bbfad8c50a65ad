/* What the user's devices have written in the room for one: a map from keys to JSON values, in
 * which the last word on each key counts. docs/formats.md gives the format. */
#ifndef MEGCHAT_DATA_PERSON_LEDGER_H
#define MEGCHAT_DATA_PERSON_LEDGER_H

#include "data/replica/store.h"

struct ledger {
    /* By key: the value, which is null if it was removed; and the node that gave it. */
    json_t *values, *nodes;
    /* By device: when it last wrote. */
    json_t *heard;
    /* The events none of whose values count any more. */
    index_list spent;
};

struct ledger ledger_read(struct store *own);
void ledger_free(struct ledger *ledger);
/* When the key got its value. */
int64_t ledger_time_of(const struct ledger *ledger, const struct store *own, const char *key);

/* These two run between store_begin and store_commit. A `weak` value counts only while its key has
 * no other: it is what a device happens to have, and no choice that the user has just made. */
bool ledger_write(struct store *own, const char *device, json_t *values, bool is_weak,
                  struct error *error);
/* Erases the spent events, once there are enough to be worth an event. */
bool ledger_tidy(struct store *own, struct ledger *ledger, struct error *error);
/* About how many bytes those values add to the room, their erasure included. */
uint32_t ledger_cost(const json_t *values);

#endif
