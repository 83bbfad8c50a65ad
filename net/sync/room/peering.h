/* One room on one connection: whether it is open, the exchange of states, and what each frame leads
 * to. */
#ifndef MEGCHAT_NET_SYNC_ROOM_PEERING_H
#define MEGCHAT_NET_SYNC_ROOM_PEERING_H

#include "net/sync/room/file_server.h"
#include "src/room/link.h"

/* The dialling side starts at OPENING, and the server's answer takes it to one of the others. On
 * PROBATION the server has yet to see its right, so it may send and not read, until it is OPEN or
 * DENIED. An OPEN peering is DENIED when its key loses its right. Another open frame starts any of
 * them over. */
enum peering_state { PEERING_OPENING, PEERING_PROBATION, PEERING_OPEN, PEERING_DENIED };

struct peering;
typedef VEC(struct peering *) peering_list;

/* Borrows both. */
struct peering *peering_new(struct wire *wire, struct store *store);
void peering_free(struct peering *peering);
struct wire *peering_wire(const struct peering *peering);
struct store *peering_store(const struct peering *peering);
enum peering_state peering_state(const struct peering *peering);
struct peer_status peering_status(const struct peering *peering);

/* The dialling side. */

/* Its key is proved before the user's own. It is borrowed until a call without it. */
void peering_use_link(struct peering *peering, const struct link *link);
void peering_send_open(struct peering *peering);
/* Starts an exchange of states, unless one is under way. */
void peering_exchange(struct peering *peering);
void peering_receive_denied(struct peering *peering, const struct frame *frame,
                            bool is_served_elsewhere);
/* While it is held, no events go out. */
void peering_hold(struct peering *peering, bool is_held);
/* When the peer's pass last got somewhere, or 0 if none is under way. */
int64_t peering_pass_progress(const struct peering *peering);

/* The serving side. */

/* The key is proved, and may at least send what shows its right. */
void peering_grant(struct peering *peering, const struct user_id *key, const struct frame *open);
void peering_note_denied(struct peering *peering);
/* Asks again for the events that were refused while an upstream took none. */
void peering_heed_upstream(struct peering *peering);

/* Both sides. */

/* Takes in the events that have come. False if the wire's slice ended first. Every frame but one of
 * events must wait for that. */
bool peering_flush(struct peering *peering);
void peering_receive(struct peering *peering, const struct frame *frame);
/* False only if peering_next would do nothing. */
bool peering_may_send(const struct peering *peering);
/* Adds a frame of events, if there is one. It may queue replies instead. */
bool peering_next(struct peering *peering, struct buffer *out);
/* Starts an exchange, or tries to open again, if that is due. peering_flush must have succeeded
 * first. */
void peering_sweep(struct peering *peering, int64_t now);
/* Whether the room is known to be incomplete just now. */
bool peering_is_catching_up(const struct peering *peering);
/* A frame is on its way in, which may be this room's or hold this room's up. */
void peering_note_progress(struct peering *peering);

/* For what travels beside the events. */

struct route *peering_route(struct peering *peering);
/* Whether the peer may read the room just now. */
bool peering_is_trusted(const struct peering *peering);
/* The same, and it knows the frames for files. */
bool peering_carries_files(const struct peering *peering);

/* How far a peer has been told of presence and typing, and how much of that it may still send. */
struct signal_share {
    /* The peer has asked for signals. */
    bool is_wanted;
    /* The version of the room's signals that it has been told. */
    uint64_t told;
    /* Each line that it sends moves this on. It may send while this is in the past. */
    int64_t paid_until;
};

struct side_state {
    /* The peer knows the frames for files; it answers a list of files with those that it lacks. */
    bool peer_knows_files, peer_takes_stock;
    struct file_server file_server;
    struct signal_share signals;
};

struct side_state *peering_side(struct peering *peering);
/* Adds a piece of a file, if one is asked for. It may queue replies instead. */
bool peering_next_piece(struct peering *peering, struct buffer *out);

#endif
