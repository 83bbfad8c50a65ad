/* The new keys that a room's members have announced. Whoever holds an old key can do so, a thief
 * too, so an announcement gives no right. All results last until the room next changes. */
#ifndef MEGCHAT_SRC_ROOM_SUCCESSION_H
#define MEGCHAT_SRC_ROOM_SUCCESSION_H

#include "src/room/content_reader.h"
#include "src/room/room.h"

#define SUCCESSION_PURPOSE "megchat successor 1"

struct announcement {
    /* The event, and its sender. */
    uint32_t node, old;
    struct user_id successor;
};
typedef VEC(struct announcement) announcement_list;

struct succession;

struct succession *succession_new(const struct room *room, struct content_reader reader);
void succession_free(struct succession *succession);
/* Call it when missing content has arrived. */
void succession_reset(struct succession *succession);

/* The first of each sender and successor, in order of arrival. */
const announcement_list *succession_all(struct succession *succession);
/* The user's first, or NULL. */
const struct announcement *succession_of(struct succession *succession, uint32_t user);
/* Whether the user has written more of them than are read, so that one may be hidden. */
bool succession_is_flooded(struct succession *succession, uint32_t user);
/* Whether its sender has announced a successor without knowing of this event. */
bool succession_is_later(struct succession *succession, uint32_t node);

#endif
