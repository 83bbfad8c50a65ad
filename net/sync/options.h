/* What the sync protocol is handed, and the two interfaces through which it reaches out. */
#ifndef MEGCHAT_NET_SYNC_OPTIONS_H
#define MEGCHAT_NET_SYNC_OPTIONS_H

#include "data/files/allow_list.h"
#include "data/replica/maintenance.h"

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

struct blob;

enum upstream_answer { UPSTREAM_BUSY, UPSTREAM_DONE, UPSTREAM_CANNOT };

/* A store behind a relay, which must hold an event before the relay says that it does. */
struct upstream {
    void *context;
    /* Whether the room is here as the store has it. If not, syncer_resume follows when it is. */
    bool (*prepare)(void *context, struct store *store);
    /* How many of the room's nodes the store holds. syncer_resume follows when it rises. */
    uint32_t (*stored)(void *context, struct store *store);
    /* False keeps the room open, for events that the store still lacks. */
    bool (*release)(void *context, struct store *store);
    /* These bring a file here, and store one that is here. Ask again while they are busy. */
    enum upstream_answer (*fetch_file)(void *context, struct store *store, const struct blob *blob,
                                       struct error *error);
    enum upstream_answer (*keep_file)(void *context, struct store *store, const struct blob *blob,
                                      struct error *error);
    /* Passes lines of signals to the other relays, which call syncer_hear_signals. */
    void (*tell)(void *context, struct store *store, struct span lines);
};

struct syncer_options {
    struct maintenance_policy maintenance;
    /* Between exchanges of extremities; 0 turns them off. */
    int64_t period;
    /* A relay takes new rooms from these; from anyone if that is NULL. */
    bool is_relay;
    const struct allow_list *allow_list;
    /* And from the members of the rooms that it has. */
    bool members_create;
    /* It answers the knocks of knock.h, and heeds answers. */
    bool meets_neighbours;
    /* For each connection; 0 for no limit. */
    uint32_t events_per_second;
    /* A relay closes a room that has had no connection for this long. */
    int64_t idle_time;
    struct upstream upstream;
    /* For tests: a session pauses after every event, as it does when events are slow to judge. */
    bool pauses_always;
};

#endif
