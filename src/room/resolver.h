/* Applies admitted events, and keeps up to date which are void and which are part of the room. */
#ifndef MEGCHAT_ROOM_RESOLVER_H
#define MEGCHAT_ROOM_RESOLVER_H

#include "src/room/monitor.h"

/* The event must be new, and the verdict fresh. Returns its node. */
uint32_t resolver_apply(struct room *room, const struct event *event,
                        const struct verdict *verdict);
/* Puts a stand-in for a damaged event after the present extremities. */
uint32_t resolver_apply_lost(struct room *room, const struct event_id *id);

#endif
