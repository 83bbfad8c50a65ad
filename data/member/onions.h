/* The onion keys that a room's members have announced. Each announcement is signed with its key, so
 * no member can send the others to a service that is not the member's own. */
#ifndef MEGCHAT_DATA_MEMBER_ONIONS_H
#define MEGCHAT_DATA_MEMBER_ONIONS_H

#include "data/replica/store.h"

struct onion_announcement {
    uint32_t node;
    bool is_read, is_proved;
    struct user_id key;
};

/* The latest announcements of one room, oldest first. Zeroed to start with. */
struct onions {
    uint32_t generation, scanned;
    VEC(struct onion_announcement) latest;
};

/* Adds the keys of those who are members now, newest first. `only` may name one of them. */
void onions_add_keys(struct onions *onions, struct store *store, const struct user_id *only,
                     user_id_list *keys);
void onions_free(struct onions *onions);
bool onions_announce(struct store *store, const struct signer *onion_key, struct error *error);

#endif
