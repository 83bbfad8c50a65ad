/* That a member is here, away or typing, as a signed and encrypted token of one fixed size. No
 * token is ever stored. docs/protocol.md gives the format. */
#ifndef MEGCHAT_ROOM_PRESENCE_H
#define MEGCHAT_ROOM_PRESENCE_H

#include "src/base/limits.h"
#include "src/room/keyring.h"

enum presence_state { PRESENCE_NONE, PRESENCE_HERE, PRESENCE_AWAY, PRESENCE_TYPING };

struct presence {
    enum presence_state state;
    /* Why the user is away. */
    char text[MAX_AWAY_BYTES + 1];
};

/* What a token is signed for, so that it serves under no other. */
struct presence_place {
    uint64_t slot;
    uint32_t serial;
};

enum { PRESENCE_TOKEN_LENGTH = 290 };

/* The keyring must be able to open the key. */
void presence_seal(const struct room *room, struct keyring *keyring, uint32_t key,
                   const struct signer *user, struct presence_place place,
                   const struct presence *presence, struct buffer *out);
/* Sets the last two with READ_CLEAR. */
enum reading presence_open(const struct room *room, struct keyring *keyring,
                           struct presence_place place, struct span token, struct user_id *user,
                           struct presence *presence);

#endif
