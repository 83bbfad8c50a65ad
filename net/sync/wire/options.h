/* What the sync protocol is handed, and the interface through which it reaches out. */
#ifndef MEGCHAT_NET_SYNC_WIRE_OPTIONS_H
#define MEGCHAT_NET_SYNC_WIRE_OPTIONS_H

#include "data/member/maintenance.h"
#include "net/sync/relay/relay_options.h"

enum { SYNC_PERIOD_MS = 30000 };

struct session;

/* No callback may call back into the syncer before it returns, but `dial` may fail its session. */
struct transport {
    void *context;
    /* NULL when offline. Ends in session_start or syncer_end_session. */
    void (*dial)(void *context, struct session *session, const char *url);
    /* The session has a frame to send, or wants to be closed. */
    void (*wake)(void *context, struct session *session);
    /* Call syncer_tick at this time of the steady clock, in place of any earlier request. */
    void (*schedule)(void *context, int64_t at);
    /* The bytes that have moved beneath the session, whole frames or not. May be NULL. */
    uint64_t (*traffic)(void *context, const struct session *session);
    /* Adds the addresses at which the transport can reach the room's members. May be NULL. */
    void (*add_addresses)(void *context, struct store *store, string_list *addresses);
    /* The session is about to be freed. May be NULL. */
    void (*forget)(void *context, const struct session *session);
};

struct syncer_options {
    struct maintenance_policy maintenance;
    /* Between exchanges of extremities; 0 turns them off. */
    int64_t period;
    /* NULL on a user's replica. */
    const struct relay_options *relay;
    /* It tells a neighbour on the local network which rooms they share, and heeds such answers. */
    bool meets_neighbours;
    /* For tests: a session pauses after every event, as it does when events are slow to judge. */
    bool pauses_always;
};

#endif
