/* The room for two. Its root follows from the two identities alone, so each side and each device
 * makes the same room, and nobody else can name it. The root's sender is a third key, which both
 * can derive. docs/formats.md gives the construction. */
#ifndef MEGCHAT_ROOM_PAIR_H
#define MEGCHAT_ROOM_PAIR_H

#include "src/meg/event.h"
#include "src/room/room.h"

/* NULL if `other` is no usable key. The user's own gives the room for one. */
struct event *pair_root(const struct signer *user, const struct user_id *other,
                        struct error *error);
/* The other person if this is the user's room for two with them, else NONE. */
uint32_t pair_other(const struct room *room, const struct signer *user);

#endif
