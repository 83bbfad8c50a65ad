/* Those who hear of each change to a replica's rooms: the one way from a replica up to its users.
 */
#ifndef MEGCHAT_DATA_REPLICA_SUBSCRIBERS_H
#define MEGCHAT_DATA_REPLICA_SUBSCRIBERS_H

#include "src/base/memory.h"

struct store;

/* `changed` runs once the change is on disk. It must not write to the replica. */
struct subscriber {
    void (*changed)(void *context, struct store *store);
    void *context;
};
typedef VEC(struct subscriber) subscriber_list;

#endif
