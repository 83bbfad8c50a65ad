/* The sending half of a peering: works out what the peer lacks, streams that in a pass, then pushes
 * each new event.
 *
 * A peer that has an event has its ancestors. So if we know its extremities, we know the difference
 * at once; otherwise we ask about our latest IDs, in batches that grow fourfold, and each one that
 * it has rules out all behind it. */
#ifndef MEGCHAT_NET_SYNC_ROOM_SENDER_H
#define MEGCHAT_NET_SYNC_ROOM_SENDER_H

#include "net/sync/wire/route.h"

struct sender;

/* Borrows the route. It sends nothing before its first pass. */
struct sender *sender_new(struct route *route);
void sender_free(struct sender *sender);
/* Whether the room has changed under it in a way that needs a reset and a new pass. */
bool sender_is_outdated(const struct sender *sender);
void sender_reset(struct sender *sender);

/* Notes the peer's state, and tells whether this replica has all that the peer has. */
bool sender_hear(struct sender *sender, const json_t *state);
/* Starts a pass. `peer_has_all` makes it an empty one. With `doubted_key`, which is NULL unless the
 * server has yet to see a right to read, it holds only what shows that key's right. */
void sender_begin(struct sender *sender, bool peer_has_all, const struct user_id *doubted_key);
void sender_receive_have(struct sender *sender, const struct frame *frame);
void sender_receive_ack(struct sender *sender, const struct frame *frame);
void sender_receive_want(struct sender *sender, const struct frame *frame);

/* Some news needs telling only once: to a server that it is removed or dropped, and that the user
 * has left. This notes on disk that such news has arrived, if it has. */
void sender_note_delivery(const struct sender *sender);

bool sender_has_work(const struct sender *sender);
/* Adds a frame of events, if there are any to send. */
bool sender_next(struct sender *sender, struct buffer *out);

struct sender_status {
    bool is_in_pass;
    /* All that it is to send is sent and acknowledged. */
    bool is_finished;
    /* Since the pass began the peer has refused something. */
    bool was_refused;
    /* The peer may lack something even so. */
    bool is_in_doubt;
    /* The last event that it is to get, since the member who runs it is removed or the room has
     * dropped its address; or NONE. */
    uint32_t last_news;
    /* Events sent on probation in this pass; events still to go; nodes below which the peer holds
     * all. */
    uint32_t sent_on_probation, left, held;
    /* The requests that it has had to wait for. */
    uint64_t round_trips;
};

struct sender_status sender_status(const struct sender *sender);

#endif
