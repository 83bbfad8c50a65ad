/* Which events a server sends a joiner ahead of the history: the newest messages, and the keys, the
 * name and the nicknames that it takes to read them. Choosing needs no secret. */
#ifndef MEGCHAT_SRC_ROOM_PREVIEW_CHOICE_H
#define MEGCHAT_SRC_ROOM_PREVIEW_CHOICE_H

#include "src/room/content_reader.h"
#include "src/room/room.h"

/* Of the nodes from `first` on, adds the newest that a preview shows or heeds, the newest first.
 * Each comes after what `reader` needs for it, which may so be added more than once. */
void preview_choose(const struct room *room, struct content_reader contents, uint32_t reader,
                    uint32_t first, index_list *nodes);

#endif
