/* Which key the dialling side proves for a room, a link's or its user's own, and what a denial of
 * it means. */
#ifndef MEGCHAT_NET_SYNC_ROOM_CREDENTIALS_H
#define MEGCHAT_NET_SYNC_ROOM_CREDENTIALS_H

#include "net/sync/wire/route.h"
#include "src/room/link.h"

/* Zeroed to start with. */
struct credentials {
    /* Borrowed, or NULL. */
    const struct link *link;
    bool link_was_denied;
    /* Why, if that was for its terms; else NULL. */
    const char *link_problem;
    /* The last key that was denied, other than the user's. */
    struct user_id denied_key;
};

const struct signer *credentials_choose(const struct credentials *credentials,
                                        const struct store *store);
/* True if another key is left to try. */
bool credentials_note_denied(struct credentials *credentials, const struct store *store,
                             const struct user_id *key, const json_t *denial);
/* After the last key: sets the route's problem, and notes what the denial says of the user's
 * membership. `has_room` tells whether the server has shown that it has the room. */
void credentials_give_up(const struct credentials *credentials, struct route *route,
                         const struct user_id *key, const json_t *denial, bool has_room,
                         bool is_served_elsewhere);

#endif
