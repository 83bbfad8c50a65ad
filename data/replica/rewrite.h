/* Writes a damaged log anew. */
#ifndef MEGCHAT_DATA_REPLICA_REWRITE_H
#define MEGCHAT_DATA_REPLICA_REWRITE_H

#include "data/replica/event_log.h"

typedef VEC(struct event *) event_list;

/* Puts the `found` events back before their children, and sets aside the lines that cannot be read
 * and those with the given numbers, which are sorted and start at 1. The log must be locked and
 * committed, and is to be read from its start afterwards. */
bool rewrite_log(struct event_log *log, struct disk *disk, const struct room_id *id,
                 const event_list *found, const index_list *bad_lines, struct error *error);

#endif
