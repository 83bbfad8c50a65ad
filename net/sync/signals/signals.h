/* Passes each room's signals between its peerings and an upstream, at a pace that slows as the room
 * grows. docs/protocol.md gives the rules. */
#ifndef MEGCHAT_NET_SYNC_SIGNALS_SIGNALS_H
#define MEGCHAT_NET_SYNC_SIGNALS_SIGNALS_H

#include "data/replica/store.h"
#include "net/sync/signals/signal_board.h"

struct peering;
struct frame;
struct room_table;
struct signals;
struct sync_context;

/* Borrows both. */
struct signals *signals_new(struct sync_context *context, struct room_table *rooms);
void signals_free(struct signals *signals);

/* NULL if the room has no signal. It lasts until the syncer next runs. */
struct signal_board *signals_board(const struct signals *signals, const struct store *store);
void signals_post(struct signals *signals, struct store *store, const struct signal_line *line);
/* What another relay has told. With no lines, it asks for all that came in here. */
void signals_hear_upstream(struct signals *signals, struct store *store, struct span lines);

void signals_receive(struct signals *signals, struct peering *peering, const struct frame *frame);
/* The peering may have become one to tell. */
void signals_meet(struct signals *signals, const struct peering *peering);
/* Call it before a peering is closed. */
void signals_forget(struct signals *signals, const struct peering *peering);
void signals_tend(struct signals *signals, int64_t now);

#endif
