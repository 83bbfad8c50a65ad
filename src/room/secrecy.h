/* What can be told of room keys without a secret: which is safe to use, and who is to have it.
 * Keys have numbers that are local to the replica. */
#ifndef MEGCHAT_ROOM_SECRECY_H
#define MEGCHAT_ROOM_SECRECY_H

#include "src/room/key_records.h"
#include "src/room/room.h"

/* They last as long as the room. */
const struct key_records *secrecy_records(const struct room *room);
/* The latest seal to the user, or NONE. */
uint32_t secrecy_last_seal(const struct room *room, uint32_t user);
/* NONE if no event carries or wraps the key. */
uint32_t secrecy_find_key(const struct room *room, struct span key_id);
const uint8_t *secrecy_key_id(const struct room *room, uint32_t key);
/* The node that first carried it. */
uint32_t secrecy_key_node(const struct room *room, uint32_t key);
/* Whether it was made after every known removal, and sealed only to those who may read. */
bool secrecy_key_is_safe(const struct room *room, uint32_t key);
/* Adds the members and open invitations. */
void secrecy_readers(const struct room *room, index_list *users);

/* These pick one value out of the content of an m.room.key event. */
struct span secrecy_seal_text(const json_t *content, const struct user_id *recipient);
struct span secrecy_wrap_text(const struct room *room, const json_t *content, uint32_t key);

#endif
