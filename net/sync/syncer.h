/* The sync protocol for one replica, without I/O: which addresses to dial, what to say on each
 * connection, and when. A transport carries the frames and keeps the time. */
#ifndef MEGCHAT_NET_SYNC_SYNCER_H
#define MEGCHAT_NET_SYNC_SYNCER_H

#include "data/replica/replica.h"
#include "net/sync/files/fetches.h"
#include "net/sync/files/stock.h"
#include "net/sync/files/uploads.h"
#include "net/sync/signals/roster.h"
#include "net/sync/wire/options.h"
#include "net/sync/wire/peer_status.h"
#include "src/room/link.h"
#include "src/room/preview.h"

struct syncer;

/* Borrows the replica, and what the options point to. End every session before freeing it. */
struct syncer *syncer_new(struct replica *replica, const struct syncer_options *options,
                          struct transport transport);
void syncer_free(struct syncer *syncer);
struct replica *syncer_replica(const struct syncer *syncer);
struct fetches *syncer_fetches(const struct syncer *syncer);
struct uploads *syncer_uploads(const struct syncer *syncer);
struct stock *syncer_stock(const struct syncer *syncer);
struct roster *syncer_roster(const struct syncer *syncer);
int64_t syncer_now(const struct syncer *syncer);
bool syncer_is_offline(const struct syncer *syncer);
void syncer_tick(struct syncer *syncer);
/* Call it from the loop whenever the replica's flusher has rung. */
void syncer_heed_disk(struct syncer *syncer);

/* For a relay's upstream, which calls them from the loop and never from one of its callbacks: a
 * room is no longer pending; more of a room is stored; an outage has begun or ended. */
void syncer_resume(struct syncer *syncer);
void syncer_wake_room(struct syncer *syncer, struct store *store);
void syncer_heed_upstream(struct syncer *syncer);
/* For a relay: the room counts as just used, and is closed like any other once it is idle. */
void syncer_hold_room(struct syncer *syncer, struct store *store);
/* For a relay: ends the room's connections, closes it and removes its files. Any upstream must have
 * let go of its store. */
void syncer_evict(struct syncer *syncer, const struct room_id *room);
/* From another relay of the upstream. With no lines, it asks for all that came in here. */
void syncer_hear_signals(struct syncer *syncer, struct store *store, struct span lines);

/* Keeps the room in sync with its addresses, and does its maintenance. */
void syncer_follow(struct syncer *syncer, struct store *store);
/* The same for one task: dials now, at `address` alone if one is given. A link adds its addresses
 * and its right to read, and is borrowed until a call without it. */
void syncer_pursue(struct syncer *syncer, struct store *store, const char *address,
                   const struct link *link);
/* Has the room's servers fill the preview, which it borrows. Call it before syncer_pursue. */
void syncer_start_preview(struct syncer *syncer, const struct store *store,
                          struct preview *preview);
void syncer_end_preview(struct syncer *syncer, const struct store *store,
                        const struct preview *preview);
/* Has each open connection of the room compare its state with the peer's now. */
void syncer_exchange(struct syncer *syncer, const struct store *store);
/* For a program that keeps running, and has every room open. It passes presence and typing on, and
 * sees to offers: it acts on those that come, and renews its own. */
void syncer_stay(struct syncer *syncer);
/* Sees to offers now. Adds the rooms that are new or were written to. */
bool syncer_tend_offers(struct syncer *syncer, store_list *touched, struct error *error);
/* Whether the room is being fetched, or what has come is still to be seen to. */
bool syncer_awaits_news(const struct syncer *syncer, const struct store *store);
/* The rooms that must be fetched before the rest of it can be done. */
const store_list *syncer_stale_rooms(const struct syncer *syncer);
/* Asks peers for small frames, because someone is typing. */
void syncer_set_interactive(struct syncer *syncer);
void syncer_set_width_threshold(struct syncer *syncer, uint32_t threshold);
/* Replaces the addresses that discovery has found. Each is asked only for the rooms that it shows
 * it knows.
 */
void syncer_set_neighbours(struct syncer *syncer, const string_list *urls);
/* Names an address of this process, so that it is never dialled. */
void syncer_note_own_address(struct syncer *syncer, const char *url);

/* For a connection that came in. The transport then hands its frames to the session. */
struct session *syncer_accept(struct syncer *syncer, const char *name);
/* The connection is gone. Frees the session. */
void syncer_end_session(struct syncer *syncer, struct session *session, const struct error *reason);

void syncer_peers(const struct syncer *syncer, const struct store *store, peer_status_list *peers);
/* Makes the room's peers those of its addresses, which may have changed since the last tick. */
void syncer_settle_addresses(struct syncer *syncer, const struct store *store);
/* The addresses that the room has dropped, and that are still to be told so. */
void syncer_former_peers(const struct syncer *syncer, const struct store *store,
                         peer_status_list *peers);
struct peer_summary syncer_summarise(const struct syncer *syncer, const struct store *store);
/* The bytes that have moved on the connections to the room's addresses. */
uint64_t syncer_traffic(const struct syncer *syncer, const struct store *store);
/* Rises whenever the status of a peer may have changed. */
uint64_t syncer_activity(const struct syncer *syncer);
struct syncer_totals syncer_totals(const struct syncer *syncer);

#endif
