/* What every part of one syncer shares: what it was handed, its two timers, and its counters. */
#ifndef MEGCHAT_NET_SYNC_WIRE_CONTEXT_H
#define MEGCHAT_NET_SYNC_WIRE_CONTEXT_H

#include "data/replica/replica.h"
#include "net/sync/relay/relaying.h"
#include "net/sync/wire/options.h"
#include "net/sync/wire/payload.h"
#include "net/sync/wire/peer_status.h"

struct sync_context {
    struct replica *replica;
    struct syncer_options options;
    struct transport transport;
    /* NULL on a user's replica. */
    struct relaying *relay;
    /* Only the functions below change these. */
    int64_t tick_at, sweep_at;
    /* Someone is typing, so peers are asked for small frames. */
    bool is_interactive;
    /* This program keeps running, so it asks its peers for presence and typing. */
    bool passes_signals;
    /* Raise it whenever the status of a peer may have changed. */
    uint64_t activity;
    /* The wires that have replies which wait for the disk. */
    VEC(struct wire *) awaiting_disk;
    /* By room: the preview of each that is being joined. They are borrowed. */
    struct map previews;
    struct syncer_totals totals;
    /* Of the last frame of events that was made. */
    index_list nodes;
    struct payload payload;
};

struct sync_context *context_new(struct replica *replica, const struct syncer_options *options,
                                 struct transport transport);
void context_free(struct sync_context *context);
/* A relay tells its operator; elsewhere it is a detail. `room` may be NULL. */
void context_log_refusal(const struct sync_context *context, const char *address, const char *what,
                         const struct room_id *room, const char *reason);
/* By the steady clock. */
int64_t context_now(const struct sync_context *context);

/* Asks for a tick of the syncer at that time at the latest. */
void context_tick_by(struct sync_context *context, int64_t at);
/* Asks for one now if this is a user's replica, which has addresses to dial and rooms to maintain.
 */
void context_tick_for_user(struct sync_context *context);
/* The same for a tick that sweeps: looks over every connection. That comes within seconds in any
 * case. */
void context_sweep_by(struct sync_context *context, int64_t at);
/* At the start of a tick. True if it is to sweep. */
bool context_begin_tick(struct sync_context *context, int64_t now);
void context_end_tick(struct sync_context *context);

#endif
