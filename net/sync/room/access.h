/* Who may read a room, and what the two sides tell each other about that. A server serves a room
 * only to a member's key or an open link's. */
#ifndef MEGCHAT_NET_SYNC_ROOM_ACCESS_H
#define MEGCHAT_NET_SYNC_ROOM_ACCESS_H

#include "net/sync/wire/route.h"

enum denial {
    DENIED_UNKNOWN,
    DENIED_REMOVED,
    DENIED_NOT_MEMBER,
    DENIED_NO_CREATION,
    DENIED_UNAVAILABLE,
    DENIED_DROPPED,
    DENIED_SPENT,
    DENIED_LATE,
    DENIAL_COUNT
};

/* The serving side. */

bool access_may_read(const struct store *store, const struct user_id *key);
/* For a link that is spent or late, says so, and returns true. */
bool access_deny_link(struct wire *wire, const struct store *store, const struct user_id *key);
/* To someone who may be a stranger: it says no more than the reason. `detail` is words in
 * place of the usual ones, or NULL. */
void access_deny(struct wire *wire, const struct room_id *room, enum denial denial,
                 const char *detail);
/* To someone who has shown that they know the room: it says where their key stands. */
void access_turn_away(struct route *route, const struct user_id *key);
/* Adds who runs this server to a state. */
void access_introduce(const struct route *route, json_t *state);

/* The dialling side. */

/* Adds the proof of the key, and any token, to an open frame. */
void access_prove(const struct route *route, const struct signer *signer, json_t *open);
void access_note_host(const struct route *route, const json_t *state);
enum denial access_read_denial(const json_t *header);
/* The denial in words for the user. */
const char *access_explain(const struct route *route, enum denial denial, bool has_link);
/* Takes in that a server which has the room has turned the user's own key away, and returns words
 * for that. The user's membership is left as it is while another server still serves them. */
const char *access_note_own_denial(const struct route *route, const json_t *header,
                                   bool is_served_elsewhere);

#endif
