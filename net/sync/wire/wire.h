/* One connection, as the rooms on it see it: a place to put replies, a way to give up, and the
 * allowances of events and of time that they share. */
#ifndef MEGCHAT_NET_SYNC_WIRE_WIRE_H
#define MEGCHAT_NET_SYNC_WIRE_WIRE_H

#include "data/replica/event_source.h"
#include "net/sync/wire/context.h"
#include "net/sync/wire/frame_queue.h"

struct wire;

/* `session` is only what the transport knows the connection by. The name is the address that was
 * dialled, or the one that the connection came from. */
struct wire *wire_new(struct sync_context *context, struct session *session, const char *name,
                      bool is_dialled);
void wire_free(struct wire *wire);
struct sync_context *wire_context(const struct wire *wire);
const char *wire_name(const struct wire *wire);
bool wire_is_dialled(const struct wire *wire);

/* The handshake is done, and proofs are bound to these bytes. */
void wire_start(struct wire *wire, const uint8_t binding[KEY_BYTES], uint32_t version);
bool wire_is_started(const struct wire *wire);
/* Whether the peer reads protocol version 2's compact encoding of events. */
bool wire_is_compact(const struct wire *wire);
const uint8_t *wire_binding(const struct wire *wire);
/* Tells the transport that there may be something to send. */
void wire_wake(struct wire *wire);
/* Gives the connection up, in words for the peer's user. Only the first reason counts. */
void wire_fail(struct wire *wire, const char *reason);
/* That reason, or NULL. */
const char *wire_failure(const struct wire *wire);
/* Gives it up for a limit, which the log is told of. */
void wire_refuse(struct wire *wire, const char *reason);
/* Queues a copy of a frame that has come in, and gives up if too many wait there. */
void wire_keep_for_later(struct wire *wire, struct frame_queue *queue, struct span frame);

/* Takes the frame. With a store, it waits until any upstream holds what that store has now,
 * unless the upstream refuses events. In that case it goes at once, and must not claim events that
 * the upstream lacks. */
void wire_reply(struct wire *wire, struct store *store, struct buffer *frame);
bool wire_has_replies(const struct wire *wire);
/* Gives the connection up if a reply waits for an upstream that now refuses events. */
void wire_heed_upstream(struct wire *wire);
bool wire_may_reply(const struct wire *wire);
/* Adds the first reply if it may go. */
bool wire_take_reply(struct wire *wire, struct buffer *out);
/* No reply goes until then. */
void wire_hold(struct wire *wire, int64_t until);
void wire_sweep(struct wire *wire, int64_t now);

/* The source of the events that come in. */
struct event_source *wire_source(struct wire *wire);
/* Why the first of them was refused since the caller last emptied this. */
struct error *wire_refusal(struct wire *wire);
struct event_rate *wire_rate(struct wire *wire);
/* Work on what comes in goes in slices, so that other connections have their turn. */
void wire_start_slice(struct wire *wire, int64_t now);
int64_t wire_slice_end(const struct wire *wire);

#endif
