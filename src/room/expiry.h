/* When a room's messages expire. One that has counts as erased without trace. That follows from
 * this replica's clock, and is no part of what replicas agree on. Times are in ms since 1970. */
#ifndef MEGCHAT_SRC_ROOM_EXPIRY_H
#define MEGCHAT_SRC_ROOM_EXPIRY_H

#include "src/room/room.h"
#include "src/room/term_records.h"

/* For a new node. */
void expiry_record(struct room *room, uint32_t node, int64_t expires);
/* Lets those expire whose time has come. True if there were any. */
bool expiry_advance(struct room *room, int64_t now);
/* The time that was last given to that. */
int64_t expiry_now(const struct room *room);
/* Both give NEVER for none. */
int64_t expiry_next(const struct room *room);
int64_t expiry_of(const struct room *room, uint32_t node);
bool expiry_is_past(const struct room *room, uint32_t node);
/* In order of arrival. */
const timed_list *expiry_all(const struct room *room);
/* A timer has whole seconds, and the lifetime of an edit or a reaction never has. That tells them
 * apart once their content is gone. */
bool expiry_is_of_timer(const struct room *room, const struct timed_message *message);
/* The latest time that one of the last events gives, if neither of these users wrote it. */
int64_t expiry_witnessed(const struct room *room, uint32_t but, uint32_t nor);

#endif
