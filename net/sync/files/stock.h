/* Finds the files that an address lacks and a member has, whatever the cause: a restored backup, a
 * purge, rot, a hiding that was undone. The member lists its files, and the address names those
 * that it misses. Those are then uploaded again. */
#ifndef MEGCHAT_NET_SYNC_FILES_STOCK_H
#define MEGCHAT_NET_SYNC_FILES_STOCK_H

#include "data/replica/store.h"

struct stock;

/* From now on this replica compares its files with those of the addresses that it dials. */
void stock_enable(struct stock *stock);
/* Whether an address of the room is being asked, or supplied. */
bool stock_is_busy(const struct stock *stock, const struct store *store);

/* The rest is for net/sync. */

struct peering;
struct frame;
struct sync_context;
struct uploads;

/* Borrows both. */
struct stock *stock_new(struct sync_context *context, struct uploads *uploads);
void stock_free(struct stock *stock);
/* The peer may now hold all of the room's events. */
void stock_meet(struct stock *stock, struct peering *peering);
/* Takes the frames "stock" and "misses", from a trusted peering. */
void stock_receive(struct stock *stock, struct peering *peering, const struct frame *frame);
/* Call it before a peering is closed. */
void stock_forget(struct stock *stock, const struct peering *peering);
void stock_tend(struct stock *stock, int64_t now);

#endif
