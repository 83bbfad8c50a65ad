/* The sync protocol for one replica, without I/O: which addresses to dial, what to say on each
 * connection, and when. A transport carries the frames and keeps the time. */
#ifndef MEGCHAT_NET_SYNC_SYNCER_H
#define MEGCHAT_NET_SYNC_SYNCER_H

#include "data/files/allow_list.h"
#include "data/replica/maintenance.h"
#include "data/replica/replica.h"
#include "src/room/link.h"

enum { SYNC_PERIOD_MS = 30000 };

struct syncer;
struct session;

/* No callback may call back into the syncer before it returns. */
struct transport {
    void *context;
    /* NULL when offline. Ends in session_start or session_end. */
    void (*dial)(void *context, struct session *session, const char *url);
    /* The session has a frame to send, or wants to be closed. */
    void (*wake)(void *context, struct session *session);
    /* Call syncer_tick at this time of the steady clock, in place of any earlier request. */
    void (*schedule)(void *context, int64_t at);
};

/* A store behind a relay, which must hold an event before the relay says that it does. */
struct upstream {
    void *context;
    /* Whether the room is here as the store has it. If not, syncer_resume follows when it is. */
    bool (*prepare)(void *context, struct store *store);
    /* How many of the room's nodes the store holds. syncer_resume follows when it rises. */
    uint32_t (*stored)(void *context, struct store *store);
    /* False keeps the room open, for events that the store still lacks. */
    bool (*release)(void *context, struct store *store);
};

struct syncer_options {
    struct maintenance_policy maintenance;
    /* Between exchanges of extremities; 0 turns them off. */
    int64_t period;
    /* A relay takes new rooms from these; from anyone if that is NULL. */
    bool is_relay;
    const struct allow_list *allow_list;
    /* For each connection; 0 for no limit. */
    uint32_t events_per_second;
    /* A relay closes a room that has had no connection for this long. */
    int64_t idle_time;
    struct upstream upstream;
    /* For tests: a session pauses after every event, as it does when events are slow to judge. */
    bool pauses_always;
};

/* Borrows the replica, and what the options point to. End every session before freeing it. */
struct syncer *syncer_new(struct replica *replica, const struct syncer_options *options,
                          struct transport transport);
void syncer_free(struct syncer *syncer);
struct replica *syncer_replica(const struct syncer *syncer);
int64_t syncer_now(const struct syncer *syncer);
bool syncer_is_offline(const struct syncer *syncer);
void syncer_tick(struct syncer *syncer);
void syncer_resume(struct syncer *syncer, struct store *store);

/* Keeps the room in sync with its addresses, and does its maintenance. */
void syncer_follow(struct syncer *syncer, struct store *store);
/* The same for one task: dials now, at `address` alone if one is given. A link adds its addresses
 * and its right to read, and is borrowed until a call without it. */
void syncer_pursue(struct syncer *syncer, struct store *store, const char *address,
                   const struct link *link);
/* Asks peers for small frames, because someone is typing. */
void syncer_set_interactive(struct syncer *syncer);
/* Names an address of this process, so that it is never dialled. */
void syncer_note_own_address(struct syncer *syncer, const char *url);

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
    /* This replica's disk has just failed to take events. */
    bool cannot_store;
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

void syncer_peers(const struct syncer *syncer, const struct store *store, peer_status_list *peers);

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

struct peer_summary syncer_summarise(const struct syncer *syncer, const struct store *store);

/* Rises whenever the status of a peer may have changed. */
uint64_t syncer_activity(const struct syncer *syncer);

struct syncer_totals {
    uint64_t sessions, rooms, events, pending, widest, total_width;
    uint64_t stored, refused, sent, denied, bytes_in, bytes_out;
};

struct syncer_totals syncer_totals(const struct syncer *syncer);

#endif
