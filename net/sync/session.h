/* One connection, as its transport sees it: frames go in and come out. The transport encrypts them.
 * The syncer makes sessions and ends them. */
#ifndef MEGCHAT_NET_SYNC_SESSION_H
#define MEGCHAT_NET_SYNC_SESSION_H

#include "data/replica/store.h"

struct session;

/* The handshake is done, and proofs are bound to these bytes. `version` is the protocol's. */
void session_start(struct session *session, const uint8_t binding[KEY_BYTES], uint32_t version);
/* The address leads back to this process, so it is not dialled again. */
void session_found_self(struct session *session);

/* The largest frame that the peer may send now. */
size_t session_frame_limit(const struct session *session);
void session_receive(struct session *session, struct span frame);
/* A part of a frame has arrived, so the peer is not silent. */
void session_note_part(struct session *session);
/* So many frames are waiting that the transport should stop reading, until a wake finds otherwise.
 */
bool session_is_flooded(const struct session *session);
/* Adds the next frame to send, if any. Ask only when it can go: that is the backpressure. */
bool session_next(struct session *session, struct buffer *out);
/* False only if session_next would have nothing. */
bool session_may_send(const struct session *session);

/* Says goodbye, in words for the peer's user. Only the first reason counts. */
void session_fail(struct session *session, const char *reason);
/* The same for a limit, which the log is told of. */
void session_refuse(struct session *session, const char *reason);
/* Why the transport should close the connection, after at most one more frame; or NULL. */
const char *session_failure(const struct session *session);

/* For the transport's own use. */
void session_attach(struct session *session, void *connection);
void *session_connection(const struct session *session);

/* The rest is for net/sync. */

struct knocks;
struct session_rooms;
struct wire;
struct side_traffic;
struct room_table;
struct session_list;
struct sync_context;

/* All the sessions of one syncer. It borrows all three, and must be empty when it is freed. */
struct session_list *session_list_new(struct sync_context *context, struct room_table *rooms,
                                      struct side_traffic *side);
void session_list_free(struct session_list *list);
/* Gives one of the sessions that have used up their slice of time another. True if any are left. */
bool session_list_work(struct session_list *list);
/* Sends what is due, and gives up on the silent. True if there are any sessions. */
bool session_list_sweep(struct session_list *list, int64_t now);
/* An upstream has delivered a room that some may be waiting for. */
void session_list_resume(struct session_list *list);
/* It has begun to refuse events, or has recovered. */
void session_list_heed_upstream(struct session_list *list);
/* For a relay: ends every session that has the room, and closes those peerings at once. */
void session_list_evict(struct session_list *list, const struct store *store, const char *reason);

struct session *session_new(struct session_list *list, const char *name, bool is_dialled);
void session_free(struct session *session);
struct wire *session_wire(const struct session *session);
struct session_rooms *session_rooms_of(const struct session *session);
/* What a neighbour on the local network has said of the rooms that it shares. */
const struct knocks *session_knocks(const struct session *session);
bool session_leads_to_self(const struct session *session);

#endif
