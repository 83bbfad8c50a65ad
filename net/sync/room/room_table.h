/* The peerings of each room, on whatever connections. It owns them. */
#ifndef MEGCHAT_NET_SYNC_ROOM_ROOM_TABLE_H
#define MEGCHAT_NET_SYNC_ROOM_ROOM_TABLE_H

#include "net/sync/room/peering.h"

struct room_table;

struct room_table *room_table_new(struct sync_context *context);
/* Close every peering first. */
void room_table_free(struct room_table *table);
struct peering *room_table_open_peering(struct room_table *table, struct wire *wire,
                                        struct store *store);
void room_table_close_peering(struct room_table *table, struct peering *peering);
/* It lasts until a peering is opened or closed. */
const peering_list *room_table_peerings(const struct room_table *table, const struct store *store);
/* Whether a server that was dialled serves the room, and is not run by a member who could have been
 * removed as well. */
bool room_table_is_served(const struct room_table *table, const struct store *store,
                          const struct peering *except);

#endif
