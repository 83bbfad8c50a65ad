/* What a relay hands the sync protocol: its rules, its limits, and any store behind it. */
#ifndef MEGCHAT_NET_SYNC_RELAY_RELAY_OPTIONS_H
#define MEGCHAT_NET_SYNC_RELAY_RELAY_OPTIONS_H

#include "data/files/allow_list.h"
#include "data/member/attachments.h"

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
    /* Stores a file that is here, or else brings one here. Ask again while it is busy. */
    enum upstream_answer (*move_file)(void *context, struct store *store, const struct blob *blob,
                                      bool keeps, struct error *error);
    /* Takes out of the list the messages whose files it has, or has no space for. Ask again while
     * it returns false. */
    bool (*drop_kept)(void *context, struct store *store, event_id_list *events);
    /* Passes lines of signals to the other relays, which call syncer_hear_signals. */
    void (*tell)(void *context, struct store *store, struct span lines);
};

/* LOAD_DEFENCE is events other than messages, such as a ban, by which a full room is put right. */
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

struct relay_options {
    /* It takes new rooms from these, or from anyone if that is NULL; and perhaps from the members
     * of the rooms that it has. */
    const struct allow_list *allow_list;
    bool members_create;
    /* For each connection; 0 for no limit. */
    uint32_t events_per_second;
    /* It closes a room that has had no connection for this long. */
    int64_t idle_time;
    /* Each is zeroed if there is none. */
    struct upstream upstream;
    struct relay_limits limits;
};

#endif
