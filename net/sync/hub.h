/* The sync protocol for one replica, without I/O: which addresses to dial, what to say on each
 * connection, and when. A transport carries the frames and keeps the time. */
#ifndef MEGCHAT_NET_SYNC_HUB_H
#define MEGCHAT_NET_SYNC_HUB_H

#include "data/files/creators.h"
#include "data/replica/upkeep.h"
#include "src/room/link.h"

enum { SYNC_PERIOD_MS = 30000 };

struct hub;
struct session;

/* No callback may call back into the hub before it returns. */
struct transport {
    void *context;
    /* NULL when offline. Ends in session_start or session_end. */
    void (*dial)(void *context, struct session *session, const char *url);
    /* The session has a frame to send, or wants to be closed. */
    void (*wake)(void *context, struct session *session);
    /* Call hub_tick at this time of the steady clock, in place of any earlier request. */
    void (*schedule)(void *context, int64_t at);
};

/* A store behind a relay, which must hold an event before the relay says that it does. */
struct upstream {
    void *context;
    /* Whether the room is here as the store has it. If not, hub_resume follows when it is. */
    bool (*prepare)(void *context, struct ledger *ledger);
    /* How many of the room's nodes the store holds. hub_resume follows when it rises. */
    uint32_t (*stored)(void *context, struct ledger *ledger);
    /* False keeps the room open, for events that the store still lacks. */
    bool (*release)(void *context, struct ledger *ledger);
};

struct hub_options {
    struct upkeep_policy upkeep;
    /* Between exchanges of extremities; 0 turns them off. */
    int64_t period;
    /* A relay takes new rooms from these; from anyone if that is NULL. */
    bool is_relay;
    const struct creators *creators;
    /* For each connection; 0 for no limit. */
    uint32_t events_per_second;
    /* A relay closes a room that has had no connection for this long. */
    int64_t idle_time;
    struct upstream upstream;
    /* For tests: a session pauses after every event, as it does when events are slow to judge. */
    bool pauses_always;
};

/* Borrows the replica, and what the options point to. End every session before freeing it. */
struct hub *hub_new(struct replica *replica, const struct hub_options *options,
                    struct transport transport);
void hub_free(struct hub *hub);
struct replica *hub_replica(const struct hub *hub);
int64_t hub_now(const struct hub *hub);
bool hub_is_offline(const struct hub *hub);
void hub_tick(struct hub *hub);
void hub_resume(struct hub *hub, struct ledger *ledger);

/* Keeps the room in sync with its addresses, and does its upkeep. */
void hub_follow(struct hub *hub, struct ledger *ledger);
/* The same for one errand: dials now, at `address` alone if one is given. A link adds its addresses
 * and its right to read, and is borrowed until a call without it. */
void hub_pursue(struct hub *hub, struct ledger *ledger, const char *address,
                const struct link *link);
/* Asks peers for small frames, because someone is typing. */
void hub_set_interactive(struct hub *hub);
/* Names an address of this process, so that it is never dialled. */
void hub_note_own_address(struct hub *hub, const char *url);

struct sync_counts {
    uint64_t received, sent, round_trips, bytes_in, bytes_out;
};

enum peer_state { PEER_CONNECTING, PEER_WAITING, PEER_DENIED, PEER_SYNCING, PEER_SYNCED };

/* One room at one peer. Its texts last until the hub next runs. */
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

void hub_peers(const struct hub *hub, const struct ledger *ledger, peer_status_list *peers);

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

struct peer_summary hub_summarise(const struct hub *hub, const struct ledger *ledger);

/* Rises whenever the status of a peer may have changed. */
uint64_t hub_activity(const struct hub *hub);

struct hub_totals {
    uint64_t sessions, rooms, events, pending, widest, total_width;
    uint64_t stored, refused, sent, denied, bytes_in, bytes_out;
};

struct hub_totals hub_totals(const struct hub *hub);

#endif
