/* One room on one connection: whether it is open, the exchange of states, and what each frame leads
 * to. */
#ifndef MEGCHAT_NET_SYNC_ROOM_CHANNEL_H
#define MEGCHAT_NET_SYNC_ROOM_CHANNEL_H

#include "net/sync/wire/frame.h"
#include "net/sync/wire/wire.h"
#include "src/room/link.h"

/* The dialling side starts at OPENING, and the server's answer takes it to one of the others. On
 * PROBATION it may send and not read, until it is OPEN or DENIED. An OPEN channel is DENIED when
 * its key loses its right. Another open frame starts any of them over. */
enum channel_state { CHANNEL_OPENING, CHANNEL_PROBATION, CHANNEL_OPEN, CHANNEL_DENIED };

struct channel;
typedef VEC(struct channel *) channel_list;

/* Borrows both. */
struct channel *channel_new(struct wire *wire, struct store *store);
void channel_free(struct channel *channel);
struct wire *channel_wire(const struct channel *channel);
struct store *channel_store(const struct channel *channel);
enum channel_state channel_state(const struct channel *channel);
struct peer_status channel_status(const struct channel *channel);

/* The dialling side. */

/* Its key is proved before the user's own. It is borrowed until a call without it. */
void channel_use_link(struct channel *channel, const struct link *link);
void channel_send_open(struct channel *channel);
/* Starts an exchange of states, unless one is under way. */
void channel_exchange(struct channel *channel);
void channel_receive_denied(struct channel *channel, const struct frame *frame,
                            bool is_served_elsewhere);
/* While it is held, no events go out. */
void channel_hold(struct channel *channel, bool is_held);
/* When the peer's pass last got somewhere, or 0 if none is under way. */
int64_t channel_pass_progress(const struct channel *channel);

/* The serving side. */

/* The key is proved, and may at least send what shows its right. */
void channel_grant(struct channel *channel, const struct user_id *key, const struct frame *open);
void channel_note_denied(struct channel *channel);
/* Asks again for the events that were refused while an upstream took none. */
void channel_heed_upstream(struct channel *channel);

/* Both sides. */

/* Takes in the events that have come. False if the wire's slice ended first. Every frame but one of
 * events must wait for that. */
bool channel_flush(struct channel *channel);
void channel_receive(struct channel *channel, const struct frame *frame);
void channel_count_bytes_in(struct channel *channel, size_t bytes);
/* False only if channel_next would do nothing. */
bool channel_may_send(const struct channel *channel);
/* Adds a frame of events, if there is one. It may queue replies instead. */
bool channel_next(struct channel *channel, struct buffer *out);
/* Call it flushed. */
void channel_sweep(struct channel *channel, int64_t now);
/* Whether the room is known to be incomplete just now. */
bool channel_is_catching_up(const struct channel *channel);
/* A frame is on its way in, which may be this room's or hold this room's up. */
void channel_note_progress(struct channel *channel);

/* For what travels beside the events. */

struct file_server;
struct route;

struct route *channel_route(struct channel *channel);
/* Whether the peer may read the room just now. */
bool channel_is_trusted(const struct channel *channel);
/* The same, and it knows the frames for files. */
bool channel_carries_files(const struct channel *channel);
/* Whether it answers a list of files. */
bool channel_takes_stock(const struct channel *channel);
struct file_server *channel_file_server(struct channel *channel);
/* What signals.c keeps for each channel. */
struct signal_share {
    /* The peer has asked for signals. */
    bool is_wanted;
    /* The version of the room's board that it has been told. */
    uint64_t told;
    int64_t paid_until;
};

struct signal_share *channel_signal_share(struct channel *channel);
/* Adds a piece of a file, if one is asked for. It may queue replies instead. */
bool channel_next_piece(struct channel *channel, struct buffer *out);

#endif
