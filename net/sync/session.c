#include "net/sync/session.h"

#include "net/sync/state.h"
#include "src/base/text.h"

enum {
    HANDSHAKE_MS = 10000,
    KEEPALIVE_MS = 15000,
    SILENCE_MS = 50000,
    /* A connection may send this many seconds' worth of events at once. */
    BURST_SECONDS = 60,
    MAX_REASON_BYTES = 300,
    /* One connection's frames get this long before the others have a turn. */
    SLICE_MS = 15,
    FLOOD_BYTES = MIB,
};

static void note_refusal(void *context, uint64_t place, const char *reason)
{
    (void)place;
    struct session *session = context;
    if (!session->refusal.message[0])
        error_set(&session->refusal, "%s",
                  text_is_utf8(span_of(reason)) ? reason : "the event is malformed");
}

struct session *session_new(struct syncer *syncer, struct peer *peer, const char *name)
{
    struct session *session = NEW(struct session);
    const int64_t now = syncer_now(syncer);
    *session = (struct session){
        .source = event_source_new(syncer->replica),
        .syncer = syncer,
        .peer = peer,
        .name = copy_string(name),
        .heard_at = now,
        .spoke_at = now,
        .allowance =
            MAX(SENT_FRAME_EVENTS, (double)syncer->options.events_per_second * BURST_SECONDS),
        .allowance_at = now};
    session->source.on_refusal = note_refusal;
    session->source.context = session;
    STAILQ_INIT(&session->replies);
    STAILQ_INIT(&session->deferred);
    STAILQ_INIT(&session->backlog);
    LIST_INSERT_HEAD(&syncer->sessions, session, link);
    syncer->totals.sessions++;
    syncer_sweep_by(syncer, NEVER);
    return session;
}

struct session *session_accept(struct syncer *syncer, const char *name)
{
    return session_new(syncer, NULL, name);
}

void session_start(struct session *session, const uint8_t binding[KEY_BYTES])
{
    session->started = true;
    memcpy(session->binding, binding, KEY_BYTES);
    if (session->peer)
        syncer_tick_by(session->syncer, syncer_now(session->syncer));
}

static struct buffer take_first(struct session *session, struct reply_queue *queue)
{
    struct reply *reply = STAILQ_FIRST(queue);
    const struct buffer frame = reply->frame;
    STAILQ_REMOVE_HEAD(queue, link);
    session->queued_bytes -= frame.capacity;
    free(reply);
    return frame;
}

static void discard(struct session *session, struct reply_queue *queue)
{
    while (!STAILQ_EMPTY(queue))
        free(take_first(session, queue).bytes);
}

void session_end(struct session *session, const char *reason)
{
    while (session->channels.count > 0)
        channel_free(session->channels.at[session->channels.count - 1]);
    if (session->peer)
        dialler_lost(session->syncer, session->peer, session->failure ? session->failure : reason);
    discard(session, &session->replies);
    discard(session, &session->deferred);
    discard(session, &session->backlog);
    if (session->is_paused)
        VEC_DROP(session->syncer->paused, session);
    LIST_REMOVE(session, link);
    session->syncer->totals.sessions--;
    session->syncer->activity++;
    VEC_FREE(session->channels);
    free(session->name);
    free(session->failure);
    free(session);
}

void session_found_self(struct session *session)
{
    session->peer->is_self = true;
    session_fail(session, "that address is this megchat's own");
}

void session_wake(struct session *session)
{
    session->syncer->transport.wake(session->syncer->transport.context, session);
}

void session_fail(struct session *session, const char *reason)
{
    if (session->failure)
        return;
    session->failure = copy_string(reason);
    session_wake(session);
}

const char *session_failure(const struct session *session)
{
    return session->failure;
}

void session_attach(struct session *session, void *connection)
{
    session->connection = connection;
}

void *session_connection(const struct session *session)
{
    return session->connection;
}

static void enqueue(struct session *session, struct reply_queue *queue, struct sync_room *room,
                    struct buffer *frame)
{
    struct reply *reply = NEW(struct reply);
    *reply = (struct reply){.frame = *frame,
                            .room = room,
                            .watermark = room ? graph_size(store_graph(room->store)) : 0};
    *frame = (struct buffer){0};
    STAILQ_INSERT_TAIL(queue, reply, link);
    session->queued_bytes += reply->frame.capacity;
    if (session->queued_bytes > MAX_REPLY_BYTES)
        session_fail(session, "the other side asks for more than it reads");
}

void session_queue(struct session *session, struct sync_room *room, struct buffer *frame)
{
    enqueue(session, &session->replies, session->syncer->options.upstream.stored ? room : NULL,
            frame);
    session_wake(session);
}

void session_hold(struct session *session, int64_t until)
{
    session->held_until = until;
    syncer_sweep_by(session->syncer, until);
}

static void enqueue_copy(struct session *session, struct reply_queue *queue, struct span frame)
{
    struct buffer copy = {0};
    buffer_add(&copy, frame.bytes, frame.length);
    enqueue(session, queue, NULL, &copy);
}

void session_defer(struct session *session, struct span frame)
{
    enqueue_copy(session, &session->deferred, frame);
}

void session_pause(struct session *session)
{
    if (!session->is_paused)
        VEC_PUSH(session->syncer->paused, session);
    session->is_paused = true;
    syncer_tick_by(session->syncer, syncer_now(session->syncer));
}

bool session_is_flooded(const struct session *session)
{
    return session->is_paused && session->queued_bytes > FLOOD_BYTES;
}

struct channel *session_channel(const struct session *session, const struct room_id *room)
{
    VEC_EACH (channel, session->channels)
        if (ID_EQUAL(store_id((*channel)->room->store), room))
            return *channel;
    return NULL;
}

static bool has_a_room(const struct session *session)
{
    VEC_EACH (channel, session->channels)
        if ((*channel)->state != CHANNEL_DENIED)
            return true;
    return session->peer != NULL;
}

size_t session_frame_limit(const struct session *session)
{
    return has_a_room(session) ? MAX_FRAME_BYTES : MAX_STRANGER_FRAME_BYTES;
}

bool session_spend(struct session *session, uint32_t events)
{
    const double rate = session->syncer->options.events_per_second;
    const int64_t now = syncer_now(session->syncer);
    session->allowance =
        MIN(session->allowance + rate * (double)(now - session->allowance_at) / 1000,
            MAX(SENT_FRAME_EVENTS, rate * BURST_SECONDS));
    session->allowance_at = now;
    if (rate > 0 && session->allowance < events)
        return false;
    session->allowance -= events;
    return true;
}

/* False if time ran out before the frame's turn came. */
static bool dispatch(struct session *session, struct span text)
{
    struct frame frame;
    struct error error;
    bool is_handled = true;
    if (!frame_parse(text, &frame, &error)) {
        session_fail(session, error.message);
    } else if (frame.type == FRAME_BYE) {
        error_set(&error, "the other side hung up: %.*s", MAX_REASON_BYTES,
                  json_get_span(frame.header, "reason").bytes);
        session->said_bye = true;
        session_fail(session, error.message);
    } else if (frame.type == FRAME_OPEN && !session->peer) {
        is_handled = access_receive_open(session, &frame, text);
    } else if (frame.type > FRAME_OPEN) {
        struct channel *channel = session_channel(session, &frame.room);
        if (channel) {
            session->syncer->activity++;
            is_handled = channel_receive(channel, &frame);
            channel->counts.bytes_in += is_handled ? text.length : 0;
        }
    }
    frame_free(&frame);
    return is_handled;
}

static void start_slice(struct session *session, int64_t now)
{
    session->pause_at = now + (session->syncer->options.pauses_always ? 0 : SLICE_MS);
}

/* Returns whether the frame was handled. */
static bool work_on(struct session *session, struct span frame)
{
    const bool is_handled = session->failure || dispatch(session, frame);
    session->worked_at = syncer_now(session->syncer);
    if (!is_handled || session->worked_at >= session->pause_at)
        session_pause(session);
    /* Talk alone does not keep a stranger's connection open. */
    if (!is_handled || has_a_room(session))
        session->heard_at = session->worked_at;
    return is_handled;
}

void session_receive(struct session *session, struct span frame)
{
    session->syncer->totals.bytes_in += frame.length;
    if (frame.length > session_frame_limit(session))
        session_fail(session, "a frame is too large");
    if (session->failure)
        return;
    /* Frames that follow each other without a gap came in one read, and share a slice. */
    const int64_t now = syncer_now(session->syncer);
    if (now > session->worked_at + 1 || now >= session->pause_at)
        start_slice(session, now);
    if (session->is_paused || !work_on(session, frame))
        enqueue_copy(session, &session->backlog, frame);
}

void session_work(struct session *session)
{
    const bool was_flooded = session_is_flooded(session);
    VEC_DROP(session->syncer->paused, session);
    session->is_paused = false;
    start_slice(session, syncer_now(session->syncer));
    for (uint32_t i = 0; i < session->channels.count && !session->is_paused; i++)
        receiver_flush(session->channels.at[i]);
    while (!session->is_paused && !STAILQ_EMPTY(&session->backlog))
        if (work_on(session, buffer_span(&STAILQ_FIRST(&session->backlog)->frame)))
            free(take_first(session, &session->backlog).bytes);
    if (has_a_room(session))
        session->heard_at = syncer_now(session->syncer);
    if (was_flooded && !session_is_flooded(session))
        session_wake(session);
}

void session_resume(struct session *session)
{
    STAILQ_CONCAT(&session->deferred, &session->backlog);
    STAILQ_CONCAT(&session->backlog, &session->deferred);
    session_pause(session);
}

static bool may_go(const struct session *session, const struct reply *reply)
{
    const struct upstream *upstream = &session->syncer->options.upstream;
    if (session->held_until)
        return false;
    return !reply->room || upstream->stored(upstream->context, reply->room->store) >=
                               MIN(reply->watermark, graph_size(store_graph(reply->room->store)));
}

bool session_may_send(const struct session *session)
{
    if (!STAILQ_EMPTY(&session->replies))
        return may_go(session, STAILQ_FIRST(&session->replies));
    VEC_EACH (channel, session->channels)
        if (channel_may_send(*channel))
            return true;
    return false;
}

/* Replies go first; then the rooms take turns. */
static bool produce(struct session *session, struct buffer *out)
{
    if (session->failure) {
        if (!session->started || session->said_bye)
            return false;
        frame_add_header(out, FRAME_BYE, NULL, json_pack("{ss}", "reason", session->failure));
        session->said_bye = true;
        return true;
    }
    for (uint32_t tried = 0; STAILQ_EMPTY(&session->replies) && tried < session->channels.count;
         tried++)
        if (channel_next(session->channels.at[++session->turn % session->channels.count], out))
            return true;
    if (STAILQ_EMPTY(&session->replies) || !may_go(session, STAILQ_FIRST(&session->replies)))
        return false;
    struct buffer frame = take_first(session, &session->replies);
    buffer_add(out, frame.bytes, frame.length);
    buffer_free(&frame);
    return true;
}

bool session_next(struct session *session, struct buffer *out)
{
    const size_t start = out->length;
    if (!produce(session, out))
        return false;
    session->syncer->totals.bytes_out += out->length - start;
    session->spoke_at = syncer_now(session->syncer);
    return true;
}

void session_sweep(struct session *session, int64_t now)
{
    if (now - session->heard_at >= (session->started ? SILENCE_MS : HANDSHAKE_MS))
        session_fail(session,
                     session->started ? "the connection went silent" : "no answer within 10 s");
    if (session->failure || !session->started)
        return;
    if (session->held_until > now) {
        syncer_sweep_by(session->syncer, session->held_until);
    } else if (session->held_until) {
        session->held_until = 0;
        session_wake(session);
    }
    if (now - session->spoke_at >= KEEPALIVE_MS && STAILQ_EMPTY(&session->replies)) {
        struct buffer ping = {0};
        frame_add_header(&ping, FRAME_PING, NULL, NULL);
        session_queue(session, NULL, &ping);
    }
    start_slice(session, now);
    VEC_EACH (channel, session->channels)
        channel_sweep(*channel, now);
}
