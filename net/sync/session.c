#include "net/sync/session.h"

#include "net/sync/session_rooms.h"
#include "net/sync/wire/knock.h"
#include "net/sync/wire/timing.h"
#include "net/sync/wire/url.h"

#include <sys/queue.h>

enum { FLOOD_BYTES = MIB, LOADING_PING_MS = 4500 };

struct session {
    struct session_list *list;
    LIST_ENTRY(session) link;
    struct wire *wire;
    void *connection;
    struct session_rooms *rooms;
    struct knocks knocks;
    /* Frames that wait for the next slice of time. */
    struct frame_queue backlog;
    /* Why a limit has refused it, which it is told after the handshake; or NULL. */
    char *refusal;
    int64_t heard_at, spoke_at, worked_at;
    bool is_paused, said_bye, leads_to_self;
};

struct session_list {
    struct sync_context *context;
    struct room_table *rooms;
    struct side_traffic *side;
    LIST_HEAD(, session) all;
    /* They take turns. */
    VEC(struct session *) paused;
};

struct session_list *session_list_new(struct sync_context *context, struct room_table *rooms,
                                      struct side_traffic *side)
{
    struct session_list *list = NEW(struct session_list);
    list->context = context;
    list->rooms = rooms;
    list->side = side;
    return list;
}

void session_list_free(struct session_list *list)
{
    VEC_FREE(list->paused);
    free(list);
}

static int64_t now_for(const struct session *session)
{
    return context_now(session->list->context);
}

struct session *session_new(struct session_list *list, const char *name, bool is_dialled)
{
    struct session *session = NEW(struct session);
    session->list = list;
    session->wire = wire_new(list->context, session, name, is_dialled);
    session->rooms = session_rooms_new(session->wire, list->rooms, list->side);
    session->heard_at = session->spoke_at = now_for(session);
    LIST_INSERT_HEAD(&list->all, session, link);
    const char *refusal = is_dialled ? NULL : relaying_enter(list->context->relay, name);
    session->refusal = refusal ? copy_string(refusal) : NULL;
    list->context->totals.sessions++;
    context_sweep_by(list->context, NEVER);
    return session;
}

void session_free(struct session *session)
{
    struct session_list *list = session->list;
    session_rooms_free(session->rooms);
    VEC_FREE(session->knocks.known);
    free(session->refusal);
    if (!session->wire->is_dialled)
        relaying_leave(list->context->relay, session->wire->name);
    frame_queue_clear(&session->backlog);
    if (session->is_paused)
        VEC_DROP(list->paused, session);
    LIST_REMOVE(session, link);
    list->context->totals.sessions--;
    list->context->activity++;
    wire_free(session->wire);
    free(session);
}

void session_start(struct session *session, const uint8_t binding[KEY_BYTES], uint32_t version)
{
    wire_start(session->wire, binding, version);
    if (session->refusal)
        session_refuse(session, session->refusal);
    if (session->wire->is_dialled)
        context_tick_for_user(session->list->context);
}

struct wire *session_wire(const struct session *session)
{
    return session->wire;
}

struct session_rooms *session_rooms_of(const struct session *session)
{
    return session->rooms;
}

void session_found_self(struct session *session)
{
    session->leads_to_self = true;
    session_fail(session, "that address is this megchat's own");
}

bool session_leads_to_self(const struct session *session)
{
    return session->leads_to_self;
}

const struct knocks *session_knocks(const struct session *session)
{
    return &session->knocks;
}

void session_fail(struct session *session, const char *reason)
{
    wire_fail(session->wire, reason);
}

void session_refuse(struct session *session, const char *reason)
{
    wire_refuse(session->wire, reason);
}

const char *session_failure(const struct session *session)
{
    return session->wire->failure;
}

void session_attach(struct session *session, void *connection)
{
    session->connection = connection;
}

void *session_connection(const struct session *session)
{
    return session->connection;
}

size_t session_frame_limit(const struct session *session)
{
    return session_rooms_is_stranger(session->rooms) ? MAX_STRANGER_FRAME_BYTES : MAX_FRAME_BYTES;
}

static void pause_session(struct session *session)
{
    if (!session->is_paused)
        VEC_PUSH(session->list->paused, session);
    session->is_paused = true;
    context_tick_by(session->list->context, now_for(session));
}

bool session_is_flooded(const struct session *session)
{
    return session->backlog.bytes > FLOOD_BYTES;
}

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
    } else if (frame.type == FRAME_KNOCK || frame.type == FRAME_KNOWN) {
        knock_receive(&session->knocks, session->wire, &frame);
    } else if (frame.type >= FRAME_OPEN) {
        is_handled = session_rooms_receive(session->rooms, &frame, text);
    }
    frame_free(&frame);
    return is_handled;
}

/* Returns whether the frame was handled. */
static bool work_on(struct session *session, struct span frame)
{
    const bool is_handled = session_failure(session) || dispatch(session, frame);
    session->worked_at = now_for(session);
    if (!is_handled || session->worked_at >= session->wire->slice_end)
        pause_session(session);
    /* Talk alone does not keep a stranger's connection open. */
    if (!is_handled || !session_rooms_is_stranger(session->rooms))
        session->heard_at = session->worked_at;
    return is_handled;
}

void session_note_part(struct session *session)
{
    if (session->wire->is_started && !session_rooms_is_stranger(session->rooms)) {
        session->heard_at = now_for(session);
        VEC_EACH (peering, *session_rooms_all(session->rooms))
            peering_note_progress(*peering);
    }
}

void session_receive(struct session *session, struct span frame)
{
    session->list->context->totals.bytes_in += frame.length;
    if (frame.length > session_frame_limit(session))
        session_fail(session, "a frame is too large");
    if (session_failure(session))
        return;
    /* Frames that follow each other without a gap came in one read, and share a slice. */
    const int64_t now = now_for(session);
    if (now > session->worked_at + 1 || now >= session->wire->slice_end)
        wire_start_slice(session->wire, now);
    if (session->is_paused || !work_on(session, frame))
        wire_keep_for_later(session->wire, &session->backlog, frame);
}

/* Starts a slice. False if that did not suffice. */
static bool flush_peerings(struct session *session)
{
    wire_start_slice(session->wire, now_for(session));
    VEC_EACH (peering, *session_rooms_all(session->rooms)) {
        if (!peering_flush(*peering)) {
            pause_session(session);
            return false;
        }
    }
    return true;
}

bool session_list_work(struct session_list *list)
{
    if (list->paused.count == 0)
        return false;
    struct session *session = list->paused.at[0];
    const bool was_flooded = session_is_flooded(session);
    VEC_REMOVE(list->paused, 0);
    session->is_paused = false;
    flush_peerings(session);
    while (!session->is_paused && session->backlog.first)
        if (work_on(session, buffer_span(&session->backlog.first->text)))
            frame_queue_drop_first(&session->backlog);
    if (!session_rooms_is_stranger(session->rooms))
        session->heard_at = now_for(session);
    if (was_flooded && !session_is_flooded(session))
        wire_wake(session->wire);
    return list->paused.count > 0;
}

void session_list_resume(struct session_list *list)
{
    for (struct session *session = LIST_FIRST(&list->all); session;
         session = LIST_NEXT(session, link)) {
        if (session_rooms_take_deferred(session->rooms, &session->backlog))
            pause_session(session);
    }
}

void session_list_heed_upstream(struct session_list *list)
{
    for (struct session *session = LIST_FIRST(&list->all); session;
         session = LIST_NEXT(session, link))
        session_rooms_heed_upstream(session->rooms);
}

void session_list_evict(struct session_list *list, const struct store *store, const char *reason)
{
    for (struct session *session = LIST_FIRST(&list->all); session;
         session = LIST_NEXT(session, link)) {
        struct peering *peering = session_rooms_find(session->rooms, store_id(store));
        if (!peering)
            continue;
        session_fail(session, reason);
        session_rooms_close(session->rooms, peering);
    }
}

bool session_may_send(const struct session *session)
{
    if (!wire_may_push(session->wire))
        return wire_may_reply(session->wire);
    VEC_EACH (peering, *session_rooms_all(session->rooms))
        if (peering_may_send(*peering))
            return true;
    return false;
}

static bool say_bye(struct session *session, struct buffer *out)
{
    if (!session->wire->is_started || session->said_bye)
        return false;
    frame_add_header(out, FRAME_BYE, NULL, json_pack("{ss}", "reason", session_failure(session)));
    session->said_bye = true;
    return true;
}

/* Replies go first; then the rooms take turns, with their events before any file. */
static bool produce(struct session *session, struct buffer *out)
{
    if (session_failure(session))
        return say_bye(session, out);
    if (!session_rooms_next(session->rooms, out))
        return wire_take_reply(session->wire, out);
    wire_note_push(session->wire);
    return true;
}

bool session_next(struct session *session, struct buffer *out)
{
    const size_t start = out->length;
    if (!produce(session, out))
        return false;
    session->list->context->totals.bytes_out += out->length - start;
    session->spoke_at = now_for(session);
    return true;
}

static int64_t handshake_time(const struct session *session)
{
    return url_is_onion(session->wire->name) ? ONION_HANDSHAKE_MS : HANDSHAKE_MS;
}

static void sweep(struct session *session, int64_t now)
{
    /* A large room takes a while to come from a cluster, and neither side should give up. */
    const bool is_loading = session_rooms_awaits_upstream(session->rooms);
    if (is_loading)
        session->heard_at = now;
    if (!session->wire->is_started && now - session->heard_at >= handshake_time(session))
        session_fail(session, "no answer");
    if (session->wire->is_started && now - session->heard_at >= SILENCE_MS)
        session_fail(session, "the connection went silent");
    if (session_failure(session) || !session->wire->is_started)
        return;
    wire_sweep(session->wire, now);
    if (now - session->spoke_at >= (is_loading ? LOADING_PING_MS : KEEPALIVE_MS) &&
        !wire_has_replies(session->wire)) {
        struct buffer ping = {0};
        frame_add_header(&ping, FRAME_PING, NULL, NULL);
        wire_reply(session->wire, NULL, &ping);
    }
    if (session->is_paused || !flush_peerings(session))
        return;
    VEC_EACH (peering, *session_rooms_all(session->rooms))
        peering_sweep(*peering, now);
}

bool session_list_sweep(struct session_list *list, int64_t now)
{
    for (struct session *session = LIST_FIRST(&list->all); session;
         session = LIST_NEXT(session, link))
        sweep(session, now);
    if (list->paused.count == 0)
        replica_drop_preloaded(list->context->replica);
    return !LIST_EMPTY(&list->all);
}
