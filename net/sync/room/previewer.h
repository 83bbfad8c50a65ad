/* The serving side of a preview: ahead of a long pass it sends a joiner the newest messages, and
 * while the pass lasts, the new ones. */
#ifndef MEGCHAT_NET_SYNC_ROOM_PREVIEWER_H
#define MEGCHAT_NET_SYNC_ROOM_PREVIEWER_H

#include "net/sync/wire/route.h"

/* Zeroed to start with. */
struct previewer {
    /* The peer has asked for one, and its first pass is not over. */
    bool is_wanted;
    /* The nodes below this one have been looked at; and the keys and names that were sent. */
    uint32_t cursor;
    index_list sent;
};

void previewer_reset(struct previewer *previewer, bool is_wanted);
/* Adds a frame if one is due. `key` is the peer's, and `left` the events that its pass still has.
 */
bool previewer_next(struct previewer *previewer, struct route *route, const struct user_id *key,
                    uint32_t left, struct buffer *out);

#endif
