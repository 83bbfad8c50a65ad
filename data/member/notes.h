/* The notes that every room has on a device: where it syncs, the invitation that it came by, and
 * whether the user has left it. */
#ifndef MEGCHAT_DATA_MEMBER_NOTES_H
#define MEGCHAT_DATA_MEMBER_NOTES_H

#include "data/replica/store.h"

/* As store_set_note, for one member of a note that is an object. */
bool notes_set_member(struct store *store, const char *name, const char *key, json_t *value,
                      struct error *error);

/* As store_set_note, for a value that is worked out often and seldom changes: then it takes no
 * lock. */
bool notes_keep(struct store *store, const char *name, json_t *value, struct error *error);

/* Which of the room's messages ring. */
#define ALERT_NOTE "notify"
#define PUT_AWAY_NOTE "put_away"

/* Those that one event has published, and those that the room publishes now. */
void notes_add_addresses_in(struct store *store, uint32_t node, string_list *addresses);
void notes_add_published_addresses(struct store *store, string_list *addresses);
/* The `urls` that another device knows the room to publish, and the `event` that does. The second
 * gives NULL once that event is here. */
#define LEAD_NOTE "lead"
const json_t *notes_lead(const struct store *store);
/* Those that the user gave, then those that the room publishes. */
void notes_add_addresses(struct store *store, string_list *addresses);
/* `token` lets this device create rooms there, and may be NULL. */
bool notes_remember_address(struct store *store, const char *address, const char *token,
                            struct error *error);
bool notes_forget_address(struct store *store, const char *address, struct error *error);
const char *notes_token(const struct store *store, const char *address);

/* A room that came out of another has that one as its origin at its addresses: it uses its token,
 * and names it to a relay that lets members create rooms. A room for two has no other addresses. */
#define ORIGINS_NOTE "sponsors"
/* Adds to an object that is to be that note. */
void notes_add_origin(json_t *origins, const struct store *origin, const char *address);
/* The origin's ID, or NULL. */
const char *notes_origin(const struct store *store, const char *address);

/* How many nodes a room for two had when it was put away. A later message brings it back. */
#define CLOSED_AT_NOTE "closed_at"
/* Whether the user has put the room away, by leaving it. */
bool notes_is_closed(const struct store *store);
/* Whether a peer is known to have heard of that. */
bool notes_has_said_farewell(const struct store *store);
bool notes_say_farewell(struct store *store, struct error *error);
bool notes_keep_invitation(struct store *store, const struct signer *invitation,
                           struct error *error);

#endif
