/* One connection, as the rooms on it see it: a place to put replies, a way to give up, and the
 * allowances of events and of time that they share. */
#ifndef MEGCHAT_NET_SYNC_WIRE_WIRE_H
#define MEGCHAT_NET_SYNC_WIRE_WIRE_H

#include "data/replica/event_source.h"
#include "net/sync/wire/context.h"
#include "net/sync/wire/frame_queue.h"

struct wire {
    struct sync_context *context;
    /* Only what the transport knows the connection by. */
    struct session *session;
    /* The address that was dialled, or the one that the connection came from. */
    char *name;
    /* Why it was given up, or NULL. */
    char *failure;
    bool is_dialled, is_started;
    /* Of the protocol, as the two have agreed on it. */
    uint32_t version;
    uint8_t binding[KEY_BYTES];
    /* Only the functions below touch these. The time is 0 unless replies are held. */
    struct frame_queue replies;
    int64_t held_until;
    /* How many replies are no acknowledgements; and whether the last frame was a reply. */
    uint32_t ordered_replies;
    bool has_just_replied, awaits_disk;
    /* The source of the events that come in, and why the first was refused since this was emptied.
     */
    struct event_source source;
    struct error refusal;
    struct event_rate rate;
    int64_t slice_end;
};

struct wire *wire_new(struct sync_context *context, struct session *session, const char *name,
                      bool is_dialled);
void wire_free(struct wire *wire);
/* The handshake is done, and proofs are bound to these bytes. */
void wire_start(struct wire *wire, const uint8_t binding[KEY_BYTES], uint32_t version);
/* Tells the transport that there may be something to send. */
void wire_wake(struct wire *wire);
/* Gives the connection up, in words for the peer's user. Only the first reason counts. */
void wire_fail(struct wire *wire, const char *reason);
/* Gives it up for a limit, which the log is told of. */
void wire_refuse(struct wire *wire, const char *reason);
/* Queues a copy of a frame that has come in, and gives up if too many wait there. */
void wire_keep_for_later(struct wire *wire, struct frame_queue *queue, struct span frame);

/* Takes the frame. With a store, it waits until what that store has now is on disk, and with any
 * upstream. If the upstream refuses events it does not wait for that, and must not claim events
 * that the upstream lacks. */
void wire_reply(struct wire *wire, struct store *store, struct buffer *frame);
/* The same for an acknowledgement, which events may overtake. */
void wire_acknowledge(struct wire *wire, struct store *store, struct buffer *frame);
bool wire_has_replies(const struct wire *wire);
/* Whether a frame that is no reply may go now. Call wire_note_push once one has. */
bool wire_may_push(const struct wire *wire);
void wire_note_push(struct wire *wire);
/* Wakes the wires whose replies have waited for the disk, or gives them up if that has failed. */
void wire_heed_disk(struct sync_context *context);
/* Gives the connection up if a reply waits for an upstream that now refuses events. */
void wire_heed_upstream(struct wire *wire);
bool wire_may_reply(const struct wire *wire);
/* Adds the first reply if it may go. */
bool wire_take_reply(struct wire *wire, struct buffer *out);
/* No reply goes until then. */
void wire_hold(struct wire *wire, int64_t until);
void wire_sweep(struct wire *wire, int64_t now);

/* Work on what comes in goes in slices, so that other connections have their turn. */
void wire_start_slice(struct wire *wire, int64_t now);

#endif
