/* Attached files in their stream. Each is pieces on its own subject, which start with their offset,
 * and then a mark whose subject gives its size. All of it blocks. */
#ifndef MEGCHAT_NET_RELAY_NATS_FILE_STREAM_H
#define MEGCHAT_NET_RELAY_NATS_FILE_STREAM_H

#include <stdatomic.h>

#include "data/member/attachments.h"
#include "net/relay/nats/headroom.h"
#include "net/relay/nats/reader.h"

/* Adds those of the room that are whole. */
void file_stream_list(struct call *call, const struct room_id *room, kept_file_list *files);
/* False, with the call still good, if the stream has no whole and true copy. */
bool file_stream_fetch(struct call *call, const struct room_id *room, const struct blob *blob,
                       const atomic_bool *is_cancelled);
/* Fails if the room's files would have more than `allowed` bytes. */
void file_stream_keep(struct call *call, struct headroom *headroom, const struct room_id *room,
                      const struct blob *blob, uint64_t allowed, const atomic_bool *is_cancelled);
/* Removes the files of those events that have one. */
void file_stream_remove(struct call *call, const struct room_id *room, const event_id_list *events);

#endif
