/* One connection, as its transport sees it. Frames here are plain: see net/sync/cipher.h. */
#ifndef MEGCHAT_NET_SYNC_SESSION_H
#define MEGCHAT_NET_SYNC_SESSION_H

#include "net/sync/syncer.h"

/* For a connection that came in. */
struct session *session_accept(struct syncer *syncer, const char *name);
/* The handshake is done, and proofs are bound to these bytes. */
void session_start(struct session *session, const uint8_t binding[KEY_BYTES]);
/* The connection is gone. Frees the session. */
void session_end(struct session *session, const char *reason);
/* The address leads back to this process, so it is not dialled again. */
void session_found_self(struct session *session);

/* The largest frame that the peer may send now. */
size_t session_frame_limit(const struct session *session);
void session_receive(struct session *session, struct span frame);
/* So many frames are waiting that the transport should stop reading, until a wake finds otherwise.
 */
bool session_is_flooded(const struct session *session);
/* Adds the next frame to send, if any. Ask only when it can go: that is the backpressure. */
bool session_next(struct session *session, struct buffer *out);
/* False only if session_next would have nothing. */
bool session_may_send(const struct session *session);

/* Says goodbye, in words for the peer's user. Only the first reason counts. */
void session_fail(struct session *session, const char *reason);
/* Why the transport should close the connection, after at most one more frame; or NULL. */
const char *session_failure(const struct session *session);

/* For the transport's own use. */
void session_attach(struct session *session, void *connection);
void *session_connection(const struct session *session);

#endif
