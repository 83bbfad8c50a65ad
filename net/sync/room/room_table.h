/* The rooms that a syncer has open, and the peerings of each. It owns the peerings. */
#ifndef MEGCHAT_NET_SYNC_ROOM_ROOM_TABLE_H
#define MEGCHAT_NET_SYNC_ROOM_ROOM_TABLE_H

#include "net/sync/room/peering.h"

struct room_table;

struct room_table *room_table_new(struct sync_context *context);
/* Close every peering first. */
void room_table_free(struct room_table *table);
/* Notes that the room is open, and was in use just now. */
void room_table_touch(struct room_table *table, struct store *store);
struct peering *room_table_open_peering(struct room_table *table, struct wire *wire,
                                        struct store *store);
void room_table_close_peering(struct room_table *table, struct peering *peering);
/* It lasts until a peering is opened or closed. */
const peering_list *room_table_peerings(const struct room_table *table, const struct store *store);
/* Whether a server that was dialled serves the room, and is not that of a member who could be out
 * too. */
bool room_table_is_served(const struct room_table *table, const struct store *store,
                          const struct peering *except);
/* For a relay. The room must have no peering. */
void room_table_close(struct room_table *table, struct store *store);
/* For a relay. Returns how many rooms are still open. */
uint32_t room_table_close_idle(struct room_table *table, int64_t now);
void room_table_add_totals(const struct room_table *table, struct syncer_totals *totals);

#endif
