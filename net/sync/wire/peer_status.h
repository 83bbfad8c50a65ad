/* What the syncer tells of its peers and its rooms. */
#ifndef MEGCHAT_NET_SYNC_WIRE_PEER_STATUS_H
#define MEGCHAT_NET_SYNC_WIRE_PEER_STATUS_H

#include "src/base/memory.h"

struct sync_counts {
    uint64_t received, sent, round_trips, bytes_in, bytes_out;
};

enum peer_state { PEER_CONNECTING, PEER_WAITING, PEER_DENIED, PEER_SYNCING, PEER_SYNCED };

/* One room at one peer. Its texts last until the syncer next runs. */
struct peer_status {
    const char *name;
    /* The last failure or refusal, or "". */
    const char *problem;
    enum peer_state state;
    bool dialled;
    /* Tor knows of no service at this onion address. */
    bool is_unpublished;
    /* This replica's disk has just failed to take events. */
    bool cannot_store;
    /* On this connection it has once sent all that this replica lacked. */
    bool has_told_all;
    /* The peer holds all that this replica has. */
    bool delivered;
    /* The peer holds the nodes below this. */
    uint32_t held;
    /* Events that are still to come, and to go, in a catch-up. */
    uint32_t incoming, outgoing;
    int64_t retry_at;
    struct sync_counts counts;
};
typedef VEC(struct peer_status) peer_status_list;

/* All of a room's peers at a glance. */
struct peer_summary {
    uint32_t count, connecting, connected, incoming, outgoing, held;
    /* One peer's last failure or refusal, or "". */
    const char *problem;
    /* The same, from a peer that could be reached; else NULL. */
    const char *refusal;
    /* There are peers, and all are in sync. */
    bool is_synced;
};

struct peer_summary peer_status_summarise(const peer_status_list *peers);

struct syncer_totals {
    /* Of the rooms that a relay has open. */
    uint64_t rooms, events, pending, widest, total_width;
    uint64_t sessions, stored, refused, sent, denied, bytes_in, bytes_out;
};

#endif
