/* Which keys a room has, and to whom each was passed. It holds no secret. Keys, seals and wraps are
 * named by their places in these arrays, and each chain runs from the last to the first. */
#ifndef MEGCHAT_ROOM_KEY_RECORDS_H
#define MEGCHAT_ROOM_KEY_RECORDS_H

#include "src/base/table.h"

struct room_key {
    uint8_t id[KEY_BYTES];
    uint32_t first_act, last_seal, last_wrap;
};

/* A key sealed to a user or an invitation. */
struct seal {
    uint32_t key, recipient, act;
    uint32_t previous_of_key, previous_of_recipient;
};

/* A key encrypted under a later one. */
struct wrap {
    uint32_t inner, outer, act;
    uint32_t previous_of_inner;
};

/* A user's word that the seal to them in this act is false. */
struct key_request {
    uint32_t sender, act;
};

struct key_records {
    VEC(struct room_key) keys;
    struct table keys_by_id;
    VEC(struct seal) seals;
    VEC(struct wrap) wraps;
    VEC(struct key_request) requests;
};

#endif
