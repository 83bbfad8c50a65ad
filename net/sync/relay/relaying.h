/* All that the sync protocol does only as a relay: limits, new rooms, closing rooms, and waiting
 * for an upstream. A user's replica has NULL in its place. Each function then does nothing and
 * refuses nothing, unless it is said to be for a relay. A reason is in words for the peer's user.
 */
#ifndef MEGCHAT_NET_SYNC_RELAY_RELAYING_H
#define MEGCHAT_NET_SYNC_RELAY_RELAYING_H

#include "data/replica/event_source.h"
#include "data/replica/replica.h"
#include "net/sync/relay/relay_options.h"

struct relaying;

/* Borrows both. NULL if `options` is. */
struct relaying *relaying_new(struct replica *replica, const struct relay_options *options);
void relaying_free(struct relaying *relay);

/* Limits. Each gives the reason for a refusal, or NULL. */

/* A connection that came in counts until it leaves, even if it was refused. */
const char *relaying_enter(struct relaying *relay, const char *address);
void relaying_leave(struct relaying *relay, const char *address);

/* A connection may send a minute's worth of events at once, and at least one full frame. */
enum { BURST_SECONDS = 60, LEAST_BURST = 256 };

/* The events that one connection has sent lately. Zeroed to start with. */
struct event_rate {
    double debt;
    int64_t drained_at;
};

/* Sets `*is_postponed` if the reason is the upstream's, and so may pass. */
const char *relaying_charge_events(struct relaying *relay, const char *address,
                                   struct event_rate *rate, struct store *store,
                                   const span_list *lines, bool *is_postponed);
const char *relaying_charge_file(struct relaying *relay, const char *address, struct store *store,
                                 const struct blob *blob);

/* Rooms. */

/* A peer, whose key is proved, asks for a room. */
struct room_request {
    const char *address;
    const struct room_id *room;
    const struct user_id *key;
    const json_t *header;
    struct event_source *source;
    /* The room's first event, or NULL. It is taken, and set to NULL, if the room is made from it.
     */
    struct event *root;
    /* The answer's: the room, if it is found or created; and words for a refusal, or NULL. */
    struct store *store;
    const char *detail;
};

enum request_answer {
    REQUEST_FOUND,
    REQUEST_CREATED,
    /* Ask again after syncer_resume. */
    REQUEST_PENDING,
    REQUEST_UNKNOWN,
    REQUEST_MAY_NOT_CREATE,
    REQUEST_DROPPED,
    REQUEST_FAILED,
    /* The same, but only until the upstream recovers. */
    REQUEST_POSTPONED,
};

/* For a relay. It makes no file for a room that is nowhere and may not be created. */
enum request_answer relaying_open_room(struct relaying *relay, struct room_request *request);
/* The room is in use just now, and has gained that many connections: 1, 0 or -1. */
void relaying_use_room(struct relaying *relay, struct store *store, int change);
/* For a relay. The room must have no connection. */
void relaying_close_room(struct relaying *relay, struct store *store);
/* Call the first when a room has changed. The second opens some closed rooms in which a message has
 * expired, and returns when more are due, by the wall clock. */
void relaying_heed_expiry(struct relaying *relay, const struct store *store);
int64_t relaying_wake_sleepers(struct relaying *relay);
/* True if any are still open. */
bool relaying_close_idle_rooms(struct relaying *relay);
void relaying_list_rooms(const struct relaying *relay, store_list *stores);

/* The upstream, which must hold an event before the relay says that it has it. */

bool relaying_has_upstream(const struct relaying *relay);
/* Why it takes no events for the room just now, or NULL. */
const char *relaying_outage(const struct relaying *relay, struct store *store);
/* How many of the room's nodes it holds. Without an upstream, all. */
uint32_t relaying_stored(const struct relaying *relay, struct store *store);
/* How many a reply may say are here. That is all but in an outage, since otherwise the reply waits
 * for the upstream. */
uint32_t relaying_confirmed(const struct relaying *relay, struct store *store);
/* Has it keep a file that is here, or fetches one from it. Ask again while it is busy. */
enum upstream_answer relaying_move_file(const struct relaying *relay, struct store *store,
                                        const struct blob *blob, bool keeps, struct error *error);
/* Takes out the messages whose files it has, or has no space for. Ask again while this is false. */
bool relaying_drop_kept(const struct relaying *relay, struct store *store, event_id_list *events);
/* Passes lines of signals to the other relays on it. There must be one. */
void relaying_tell(const struct relaying *relay, struct store *store, struct span lines);

#endif
