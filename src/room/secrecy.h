/* Which room keys are current, which is safe to use, and who lacks one. It needs no secret.
 * Keys have numbers that are local to the replica. */
#ifndef MEGCHAT_ROOM_SECRECY_H
#define MEGCHAT_ROOM_SECRECY_H

#include "src/room/room.h"

/* NONE if no event carries or wraps the key. */
uint32_t secrecy_find_key(const struct room *room, struct span key_id);
const uint8_t *secrecy_key_id(const struct room *room, uint32_t key);
/* The node that first carried it. */
uint32_t secrecy_key_node(const struct room *room, uint32_t key);
/* Adds the keys that no later key opens. */
void secrecy_current_keys(const struct room *room, index_list *keys);
/* Whether it was made after every known removal, and sealed only to those who may read. */
bool secrecy_key_is_safe(const struct room *room, uint32_t key);
/* Adds the members and open invitations that the key is not sealed to; all of them for NONE. */
void secrecy_lacking(const struct room *room, uint32_t key, index_list *users);

#endif
