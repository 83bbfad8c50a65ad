/* The insides of the sync protocol, for its own files alone. */
#ifndef MEGCHAT_NET_SYNC_STATE_H
#define MEGCHAT_NET_SYNC_STATE_H

#include "data/replica/ingest.h"
#include "net/sync/frame.h"
#include "net/sync/session.h"
#include "src/meg/difference.h"

#include <sys/queue.h>

/* Small frames cost the receiver more syncs; large ones keep its user waiting for the next key. */
enum { SENT_FRAME_EVENTS = 256, INTERACTIVE_FRAME_EVENTS = 96 };

/* An address that this replica dials. */
struct peer {
    char *url;
    struct session *session;
    bool needed, is_self;
    /* The last try failed, and no other has been asked for. */
    bool failed;
    int64_t retry_at, backoff;
    struct error problem;
};

/* A room that the syncer has open. */
struct sync_room {
    struct store *store;
    struct id_text name;
    VEC(struct channel *) channels;
    int64_t idle_since;
    /* After the disk has failed, no events are asked for until then. */
    int64_t rests_until;
    bool followed, changed;
    char *only_address;
    const struct link *link;
    /* Where it is to be synced now. */
    VEC(struct peer *) peers;
    struct maintenance maintenance;
    int64_t maintenance_at;
};

/* The sending half of a channel: works out what the peer lacks, streams that, then pushes each new
 * event. Node numbers are those of `generation`. */
struct sender {
    enum { SEND_IDLE, SEND_OFFERED, SEND_STREAMING, SEND_LIVE } phase;
    uint32_t generation, reshapes;
    /* The ban of the user who runs the peer, or NONE. Nothing after it goes there. */
    uint32_t host_ban;
    /* What the peer last said of itself. */
    VEC(struct event_id) heads;
    bool knows_heads, again;

    struct difference *plan;
    index_list offered;
    uint32_t frame_events, offer_size, plan_end, left;
    /* The next node to look at. */
    uint32_t cursor;
    /* Nodes that the peer has asked for. */
    index_list wanted;
    bool owes_given;

    /* Offers and frames of events are numbered. */
    int64_t offers, frames, acknowledged;
    /* Since the pass began the peer has refused something; the pass only shows our right; the
     * peer's last word is that it lacks a parent. */
    bool was_refused, is_on_probation, lacks_parent;
    uint32_t sent_in_pass;
    uint32_t held;
};

/* A frame of events that has come in. */
struct arrival {
    struct batch batch;
    int64_t number, left;
    uint64_t refused;
    bool wants_ack;
};

/* One room on one connection. */
struct channel {
    struct session *session;
    struct sync_room *room;
    /* On probation the dialling side may send, and not read. */
    enum { CHANNEL_OPENING, CHANNEL_PROBATION, CHANNEL_OPEN, CHANNEL_DENIED } state;
    /* The key that the dialling side proved, and the room's version when its right was checked. */
    struct user_id key;
    uint32_t checked_at;
    struct sender sender;

    bool awaits_done, awaits_given;
    /* The serving side has said who runs it; the dialling side has had its link turned away. */
    bool is_introduced, link_was_denied;
    /* Of the last report of waiting users, so that the same one is not sent again. */
    uint8_t report_hash[KEY_BYTES];
    /* Until then no events go out, so that a ban of the peer's host can arrive from elsewhere. */
    int64_t held_until;
    /* In a catch-up, the last frame is checked while the next is read. */
    VEC(struct arrival) arrivals;
    int64_t frames_seen;
    uint32_t incoming;
    int64_t exchange_at, progress_at;
    /* Counts the exchanges that were brought forward for missing parents. */
    uint32_t backfills;
    bool backfilling;
    struct error problem;
    /* The problem is that this replica refused an event. */
    bool has_refused;
    struct sync_counts counts;
    uint64_t offers_answered, wants;
};

/* A frame that may go once an upstream store holds the room's first `watermark` nodes. */
struct reply {
    struct buffer frame;
    struct sync_room *room;
    uint32_t watermark;
    STAILQ_ENTRY(reply) link;
};
STAILQ_HEAD(reply_queue, reply);

struct session {
    struct event_source source;
    struct error refusal;
    struct syncer *syncer;
    /* NULL if the connection came in. */
    struct peer *peer;
    char *name;
    void *connection;
    bool started;
    uint8_t binding[KEY_BYTES];
    VEC(struct channel *) channels;
    uint32_t turn, denials;
    /* Frames to send, and frames that came before an upstream store had delivered their room. */
    struct reply_queue replies, deferred;
    /* A session that has used up its slice of time is paused, and its frames wait here. */
    struct reply_queue backlog;
    bool is_paused;
    int64_t pause_at, worked_at;
    size_t queued_bytes;
    int64_t heard_at, spoke_at;
    /* 0 unless it is held. */
    int64_t held_until;
    double allowance;
    int64_t allowance_at;
    char *failure;
    bool said_bye;
    LIST_ENTRY(session) link;
};

struct syncer {
    struct replica *replica;
    struct syncer_options options;
    struct transport transport;
    struct map rooms;
    VEC(struct sync_room *) followed;
    VEC(struct peer *) peers;
    LIST_HEAD(, session) sessions;
    /* They take turns. */
    VEC(struct session *) paused;
    int64_t tick_at, sweep_at;
    bool is_interactive;
    uint64_t activity;
    struct syncer_totals totals;
};

/* syncer.c */
struct sync_room *syncer_room_of(struct syncer *syncer, struct store *store);
void syncer_tick_by(struct syncer *syncer, int64_t at);
void syncer_sweep_by(struct syncer *syncer, int64_t at);

/* dialler.c */
/* Brings the connections in line with the followed rooms' addresses. */
void dialler_tend(struct syncer *syncer, int64_t now);
void dialler_lost(struct syncer *syncer, struct peer *peer, const char *reason);

/* session.c */
struct session *session_new(struct syncer *syncer, struct peer *peer, const char *name);
void session_wake(struct session *session);
/* Takes the frame. `room` may be NULL. */
void session_queue(struct session *session, struct sync_room *room, struct buffer *frame);
void session_defer(struct session *session, struct span frame);
/* Sends nothing until then. */
void session_hold(struct session *session, int64_t until);
void session_pause(struct session *session);
/* Gives a paused session one slice of time. */
void session_work(struct session *session);
void session_resume(struct session *session);
void session_sweep(struct session *session, int64_t now);
struct channel *session_channel(const struct session *session, const struct room_id *room);
/* Takes events out of the connection's allowance. */
bool session_spend(struct session *session, uint32_t events);

/* access.c: who may read a room. */
void access_send_open(struct channel *channel);
/* False if the room is still being loaded, and the frame must be given again. */
bool access_receive_open(struct session *session, const struct frame *frame, struct span text);
void access_receive_denied(struct channel *channel, const struct frame *frame);
/* Adds who runs this server to a state, and notes that of another. */
void access_introduce(struct channel *channel, json_t *state);
void access_note_host(struct channel *channel, const json_t *state);
/* Ends or grants the peer's right to read after a change of membership. */
void access_review(struct channel *channel);
void access_end_probation(struct channel *channel);

/* channel.c */
struct channel *channel_new(struct session *session, struct sync_room *room);
void channel_free(struct channel *channel);
/* Takes `fields` and `body`; either may be NULL. */
void channel_say(struct channel *channel, enum frame_type type, json_t *fields,
                 struct buffer *body);
/* This replica's digest and extremities, as header fields. */
json_t *channel_describe(struct channel *channel);
void channel_exchange(struct channel *channel);
void channel_receive_state(struct channel *channel, const struct frame *frame);
/* False if earlier events are still being taken in, and the frame must be given again. */
bool channel_receive(struct channel *channel, const struct frame *frame);
bool channel_next(struct channel *channel, struct buffer *out);
bool channel_may_send(const struct channel *channel);
void channel_sweep(struct channel *channel, int64_t now);
bool channel_is_synced(const struct channel *channel);
/* Brings the next exchange forward, if a waiting event lacks something that the peer can send. */
void channel_plan_backfill(struct channel *channel);

/* arrivals.c */
void receiver_receive(struct channel *channel, const struct frame *frame);
/* Takes in the frames that are being checked. False if it ran out of time, and paused the session.
 */
bool receiver_flush(struct channel *channel);

/* sender.c */
void sender_reset(struct channel *channel);
uint32_t sender_host_ban(const struct channel *channel);
/* Whether the peer may lack something though the pass is over. */
bool sender_is_in_doubt(const struct sender *sender);
/* Notes the peer's state, and tells whether this replica has all that the peer has. */
bool sender_hear(struct channel *channel, const json_t *state);
/* Starts a pass. `peer_has_all` makes it an empty one. */
void sender_begin(struct channel *channel, bool peer_has_all);
void sender_receive_have(struct channel *channel, const struct frame *frame);
void sender_receive_ack(struct channel *channel, const struct frame *frame);
void sender_receive_want(struct channel *channel, const struct frame *frame);
bool sender_next(struct channel *channel, struct buffer *out);
bool sender_has_work(const struct channel *channel);
bool sender_is_finished(const struct channel *channel);

#endif
