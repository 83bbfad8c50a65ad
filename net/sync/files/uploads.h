/* Has the room's addresses keep the files that the user attaches, so that those outlast the user's
 * going offline. Each address is told of one file at a time, and fetches it as any receiver does.
 */
#ifndef MEGCHAT_NET_SYNC_FILES_UPLOADS_H
#define MEGCHAT_NET_SYNC_FILES_UPLOADS_H

#include "data/replica/store.h"
#include "net/sync/files/file_status.h"

struct uploads;

/* That of the address which is furthest behind. FILE_IDLE once each that is connected has it. */
struct file_status uploads_status(const struct uploads *uploads, const struct event_id *event);

/* Whether a file of the room is on its way to an address. */
bool uploads_is_busy(const struct uploads *uploads, const struct store *store);

/* The rest is for net/sync. */

struct peering;
struct frame;
struct sync_context;

struct uploads *uploads_new(struct sync_context *context);
void uploads_free(struct uploads *uploads);
/* The peer may now hold the message of a file that it is owed. */
void uploads_meet(struct uploads *uploads, struct peering *peering);
/* Announces a file that the peer has said it lacks, if that is whole here; and whether any is under
 * way. */
void uploads_resupply(struct uploads *uploads, struct peering *peering,
                      const struct event_id *event);
bool uploads_resupplies(const struct uploads *uploads, const struct peering *peering);
/* Takes the frames "holds" and "lacks". */
void uploads_receive(struct uploads *uploads, struct peering *peering, const struct frame *frame);
/* Call it before a peering is closed. */
void uploads_forget(struct uploads *uploads, const struct peering *peering);
void uploads_tend(struct uploads *uploads, int64_t now);

#endif
