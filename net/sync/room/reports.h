/* What a server tells a member of void events that only it may have seen. Those are no part of the
 * room, so no pass would bring them. */
#ifndef MEGCHAT_NET_SYNC_ROOM_REPORTS_H
#define MEGCHAT_NET_SYNC_ROOM_REPORTS_H

#include "net/sync/wire/route.h"

/* Zeroed to start with. */
struct reports {
    /* Of the last reports, so that the same one is not sent again. */
    uint8_t waiting_hash[KEY_BYTES], deletions_hash[KEY_BYTES];
};

/* Sends what is new for the holder of this key. */
void reports_send(struct reports *reports, struct route *route, const struct user_id *key);
void reports_receive_waiting(const struct route *route, const struct frame *frame);

#endif
