/* What the sync protocol is handed, and the two interfaces through which it reaches out. */
#ifndef MEGCHAT_NET_SYNC_WIRE_OPTIONS_H
#define MEGCHAT_NET_SYNC_WIRE_OPTIONS_H

#include "data/files/allow_list.h"
#include "data/member/attachments.h"
#include "data/member/maintenance.h"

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

enum upstream_answer { UPSTREAM_BUSY, UPSTREAM_DONE, UPSTREAM_CANNOT };
/* syncer_resume follows once a pending room is anything else. */
enum room_state { ROOM_PENDING, ROOM_READY, ROOM_ABSENT, ROOM_DROPPED, ROOM_UNREACHABLE };

/* A store behind a relay, which must hold an event before the relay says that it does. No callback
 * may call back into the syncer. */
struct upstream {
    void *context;
    /* Whether the store has a room that is not here. It makes no file. */
    enum room_state (*find)(void *context, const struct room_id *room);
    /* Whether the room is here as the store has it. */
    enum room_state (*prepare)(void *context, struct store *store);
    /* Why the store would not take an event of that size for the room just now, or NULL. A NULL
     * store stands for any. syncer_heed_upstream follows when that changes. */
    const char *(*refusal)(void *context, struct store *store, size_t event_bytes);
    /* How many of the room's nodes the store holds. syncer_wake_room follows when it rises. */
    uint32_t (*stored)(void *context, struct store *store);
    /* False keeps the room open, for events that the store still lacks. */
    bool (*release)(void *context, struct store *store);
    /* These bring a file here, and store one that is here. Ask again while they are busy. */
    enum upstream_answer (*fetch_file)(void *context, struct store *store, const struct blob *blob,
                                       struct error *error);
    enum upstream_answer (*keep_file)(void *context, struct store *store, const struct blob *blob,
                                      struct error *error);
    /* Takes out of the list the messages whose files it has, or has no space for. Ask again while
     * it returns false. */
    bool (*drop_kept)(void *context, struct store *store, event_id_list *events);
    /* Passes lines of signals to the other relays, which call syncer_hear_signals. */
    void (*tell)(void *context, struct store *store, struct span lines);
};

/* LOAD_DEFENCE is events that are no messages: with those a full room can still be put right. */
enum load { LOAD_ROOM, LOAD_MESSAGES, LOAD_DEFENCE, LOAD_FILE };

/* A relay's limits across rooms and connections. A reason is in words for the peer's user, and NULL
 * lets it pass. */
struct relay_limits {
    void *context;
    /* A connection counts from `enter` to `leave`, even if it was refused. */
    const char *(*enter)(void *context, const char *address);
    void (*leave)(void *context, const char *address);
    /* For 0 bytes it only asks. */
    const char *(*charge)(void *context, const char *address, enum load load, uint64_t bytes);
    bool (*is_dropped)(void *context, const struct room_id *room);
    /* A client has the room open. It is told again every hour. */
    void (*note_use)(void *context, struct store *store);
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
    /* Each is zeroed if there is none. */
    struct upstream upstream;
    struct relay_limits limits;
    /* For tests: a session pauses after every event, as it does when events are slow to judge. */
    bool pauses_always;
};

#endif
