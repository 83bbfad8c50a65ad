/* The files that this replica is getting: those that its user has asked for, those that a peer
 * wants kept here, and those that a peer seeks and another may have. docs/protocol.md gives the
 * frames. */
#ifndef MEGCHAT_NET_SYNC_FILES_FETCHES_H
#define MEGCHAT_NET_SYNC_FILES_FETCHES_H

#include "data/replica/store.h"
#include "net/sync/files/file_status.h"

struct fetches;

/* It goes on, also after failures, until the file is whole or deleted, or fetches_cancel. */
bool fetches_request(struct fetches *fetches, struct store *store, const struct event_id *event,
                     struct error *error);
void fetches_cancel(struct fetches *fetches, const struct event_id *event);
struct file_status fetches_status(const struct fetches *fetches, const struct event_id *event);

/* The rest is for net/sync. */

struct peering;
struct frame;
struct room_table;
struct sync_context;

/* Borrows both. */
struct fetches *fetches_new(struct sync_context *context, struct room_table *rooms);
void fetches_free(struct fetches *fetches);
/* Takes the frames "seek", "holds", "lacks" and "piece", from a trusted peering. */
void fetches_receive(struct fetches *fetches, struct peering *peering, const struct frame *frame);
/* The peering has ended an exchange, and may be a new one to ask. */
void fetches_meet(struct fetches *fetches, const struct peering *peering);
/* Call it before a peering is closed. */
void fetches_forget(struct fetches *fetches, struct peering *peering);
void fetches_tend(struct fetches *fetches, int64_t now);

#endif
