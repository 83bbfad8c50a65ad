#include "net/websocket/connection.h"

#include "net/loop/loop.h"
#include "net/sync/wire/cipher.h"
#include "net/sync/wire/timing.h"
#include "net/websocket/dial.h"
#include "src/base/text.h"
#include "src/system/sockets.h"

#include <ev.h>
#include <poll.h>
#include <sys/queue.h>

#define GOODBYE_SECONDS 1.0

/* The connections of a longer burst leave the processor's cache before they are written to. */
enum { USUAL_MESSAGE_BYTES = 1000, BURST_BYTES = 32 * KIB };

struct connection {
    struct connection_pool *pool;
    LIST_ENTRY(connection) link;
    struct session *session;
    /* NULL while there is no open WebSocket. */
    struct lws *wsi;
    /* NULL unless the socket leads through a proxy. */
    struct bridge *bridge;
    bool is_dialled, said_hello, heard_hello, is_woken, is_throttled;
    struct cipher cipher;
    struct buffer incoming, outgoing;
    /* Runs what may not happen inside a callback: the next try, or the end. */
    ev_timer later;
    /* NULL unless it is being dialled. */
    struct dial *dial;
    ev_io lookup;
    char *ending;
    enum error_code ending_code;
};
typedef VEC(struct connection *) connection_list;

struct connection_pool {
    struct syncer *syncer;
    struct library *library;
    LIST_HEAD(, connection) dialled, accepted;
    uint32_t accepted_count, max_accepted;
    /* Those that have something to send, and the timer that lets them. */
    connection_list woken;
    ev_timer writer;
};

static void run_later(struct connection *connection, double seconds)
{
    ev_timer_stop(loop_current(), &connection->later);
    ev_timer_set(&connection->later, seconds, 0);
    ev_timer_start(loop_current(), &connection->later);
}

static void note_ending(struct connection *connection, const char *reason)
{
    if (!connection->ending)
        connection->ending = copy_string(reason);
}

/* Lets go of the socket. Only the first reason counts. */
static void detach(struct connection *connection, const char *reason)
{
    if (connection->wsi)
        lws_set_opaque_user_data(connection->wsi, NULL);
    connection->wsi = NULL;
    note_ending(connection, reason);
    run_later(connection, 0);
}

void connection_lose_socket(struct connection *connection, struct lws *wsi, const char *detail)
{
    if (wsi == connection->wsi)
        detach(connection, "the connection was closed");
    else if (connection->dial)
        dial_note_failure(connection->dial, wsi, detail);
}

/* The Close frame goes now if the socket takes it, since the process may be about to end. */
static void close_socket(struct lws *wsi)
{
    struct lws_context *context = lws_get_context(wsi);
    struct pollfd socket = {.fd = lws_get_socket_fd(wsi), .events = POLLOUT};
    const bool can_write = poll(&socket, 1, 0) == 1 && socket.revents == POLLOUT;
    if (can_write)
        lws_close_reason(wsi, LWS_CLOSE_STATUS_GOINGAWAY, NULL, 0);
    lws_set_timeout(wsi, PENDING_TIMEOUT_CLOSE_SEND, LWS_TO_KILL_SYNC);
    if (can_write)
        lws_service_fd(context, &socket);
}

/* Never from a callback of libwebsockets. */
static void destroy(struct connection *connection)
{
    struct lws *wsi = connection->wsi;
    detach(connection, "the connection was closed");
    if (wsi)
        close_socket(wsi);
    bridge_free(connection->bridge);
    ev_timer_stop(loop_current(), &connection->later);
    session_attach(connection->session, NULL);
    struct error ending;
    error_set(&ending, "%s", connection->ending);
    ending.code = connection->ending_code;
    syncer_end_session(connection->pool->syncer, connection->session, &ending);
    LIST_REMOVE(connection, link);
    if (connection->is_woken)
        VEC_DROP(connection->pool->woken, connection);
    ev_io_stop(loop_current(), &connection->lookup);
    dial_free(connection->dial);
    connection->pool->accepted_count -= !connection->is_dialled;
    cipher_wipe(&connection->cipher);
    buffer_free(&connection->incoming);
    buffer_free(&connection->outgoing);
    free(connection->ending);
    free(connection);
}

/* False once nothing is left to try. */
static bool go_on_dialling(struct connection *connection)
{
    struct dial *dial = connection->dial;
    if (dial_has_next(dial))
        dial_next(dial);
    if (dial_has_next(dial) && !ev_is_active(&connection->later))
        run_later(connection, dial_is_trying(dial) ? NEXT_ADDRESS_MS / 1000.0 : 0);
    if (dial_has_next(dial) || dial_is_trying(dial))
        return true;
    if (!connection->ending)
        connection->ending_code = dial_failure(dial)->code;
    note_ending(connection, dial_failure(dial)->message);
    return false;
}

static void on_later(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct connection *connection = timer->data;
    if (!connection->dial || session_failure(connection->session) || !go_on_dialling(connection))
        destroy(connection);
}

static struct connection *connection_new(struct connection_pool *pool, struct session *session,
                                         bool is_dialled)
{
    struct connection *connection = NEW(struct connection);
    *connection = (struct connection){.pool = pool, .session = session, .is_dialled = is_dialled};
    cipher_init(&connection->cipher, is_dialled);
    ev_timer_init(&connection->later, on_later, 0, 0);
    connection->later.data = connection;
    if (is_dialled)
        LIST_INSERT_HEAD(&pool->dialled, connection, link);
    else
        LIST_INSERT_HEAD(&pool->accepted, connection, link);
    session_attach(session, connection);
    return connection;
}

static void on_lookup(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct connection *connection = watcher->data;
    ev_io_stop(loop, watcher);
    dial_finish_lookup(connection->dial);
    run_later(connection, 0);
}

struct connection *connection_prepare(struct connection_pool *pool, struct session *session)
{
    return connection_new(pool, session, true);
}

uint64_t connection_traffic(const struct connection *connection)
{
    if (connection->dial)
        return dial_traffic(connection->dial);
    if (connection->bridge)
        return bridge_traffic(connection->bridge);
    return connection->wsi ? system_traffic(lws_get_socket_fd(connection->wsi)) : 0;
}

static void on_attempt_failed(void *connection)
{
    run_later(connection, 0);
}

void connection_dial(struct connection *connection, const char *url, const struct proxy *proxy)
{
    struct error error;
    connection->dial =
        dial_new(url, proxy, connection->pool->library, on_attempt_failed, connection, &error);
    if (!connection->dial) {
        detach(connection, error.message);
        return;
    }
    ev_io_init(&connection->lookup, on_lookup, dial_lookup(connection->dial), EV_READ);
    connection->lookup.data = connection;
    ev_io_start(loop_current(), &connection->lookup);
}

int connection_accept(struct connection_pool *pool, struct lws *wsi, const char *name)
{
    struct connection *connection = connection_new(pool, syncer_accept(pool->syncer, name), false);
    pool->accepted_count++;
    lws_set_opaque_user_data(wsi, connection);
    return connection_establish(connection, wsi);
}

/* Stops reading while the session has more frames than it can keep up with, and starts again. */
static void throttle(struct connection *connection)
{
    const bool is_flooded = session_is_flooded(connection->session);
    if (is_flooded != connection->is_throttled)
        lws_rx_flow_control(connection->wsi,
                            LWS_RXFLOW_REASON_USER_BOOL |
                                (is_flooded ? LWS_RXFLOW_REASON_APPLIES_DISABLE
                                            : LWS_RXFLOW_REASON_APPLIES_ENABLE |
                                                  LWS_RXFLOW_REASON_FLAG_PROCESS_NOW));
    connection->is_throttled = is_flooded;
}

void connection_wake(struct connection *connection)
{
    const bool is_open = connection->wsi != NULL;
    if (is_open && connection->is_throttled)
        throttle(connection);
    if (is_open && !connection->is_woken) {
        connection->is_woken = true;
        VEC_PUSH(connection->pool->woken, connection);
        ev_timer_start(loop_current(), &connection->pool->writer);
    }
    /* A peer that does not read gets no goodbye. */
    if (session_failure(connection->session) && !ev_is_active(&connection->later))
        run_later(connection, is_open ? GOODBYE_SECONDS : 0);
}

/* Makes the next message, unless one is waiting or there is nothing to say. */
static void prepare_message(struct connection *connection)
{
    struct buffer *out = &connection->outgoing;
    if (out->length > 0)
        return;
    buffer_reserve(out, USUAL_MESSAGE_BYTES);
    buffer_extend(out, LWS_PRE);
    if (!connection->said_hello)
        cipher_add_hello(&connection->cipher, out);
    else if (connection->heard_hello && session_next(connection->session, out))
        cipher_seal(&connection->cipher, out, LWS_PRE);
    else
        buffer_free(out);
    connection->said_hello = true;
}

/* libwebsockets takes one write each time, and keeps what the socket does not take. */
int connection_write(struct connection *connection)
{
    struct buffer *out = &connection->outgoing;
    prepare_message(connection);
    const bool has_failed = session_failure(connection->session) != NULL;
    if (out->length == 0 && has_failed) {
        lws_close_reason(connection->wsi, LWS_CLOSE_STATUS_NORMAL, NULL, 0);
        return -1;
    }
    if (out->length > 0) {
        const int written = lws_write(connection->wsi, (uint8_t *)out->bytes + LWS_PRE,
                                      out->length - LWS_PRE, LWS_WRITE_BINARY);
        buffer_free(out);
        if (written < 0)
            return -1;
    }
    if (has_failed || (connection->heard_hello && session_may_send(connection->session)))
        lws_callback_on_writable(connection->wsi);
    return 0;
}

/* libwebsockets is told that each socket can be written, which spares a system call and is nearly
 * always so. If not, it keeps the message, and the connection gets no other until that has gone. */
static bool takes_more(const struct connection *connection)
{
    return connection->wsi && !lws_partial_buffered(connection->wsi);
}

/* Serves as many as fit one burst, and returns their number. Their messages are all made first, so
 * that the writes follow each other closely and a reader on this machine wakes once for many. */
static uint32_t write_burst(struct connection *const *connections, uint32_t most)
{
    uint32_t count = 0;
    for (size_t bytes = 0; count < most && bytes < BURST_BYTES; count++) {
        struct connection *connection = connections[count];
        connection->is_woken = false;
        if (takes_more(connection))
            prepare_message(connection);
        if (connection->wsi)
            lws_callback_on_writable(connection->wsi);
        bytes += connection->outgoing.length;
    }
    for (uint32_t i = 0; i < count; i++) {
        struct lws *wsi = connections[i]->wsi;
        if (takes_more(connections[i]))
            lws_service_fd(lws_get_context(wsi),
                           &(struct pollfd){lws_get_socket_fd(wsi), POLLOUT, POLLOUT});
    }
    return count;
}

static void write_woken(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct connection_pool *pool = timer->data;
    connection_list woken = pool->woken;
    pool->woken = (connection_list){0};
    for (uint32_t done = 0; done < woken.count;)
        done += write_burst(woken.at + done, woken.count - done);
    VEC_FREE(woken);
}

static void hear_hello(struct connection *connection)
{
    struct connection_pool *pool = connection->pool;
    struct error error;
    if (!cipher_read_hello(&connection->cipher, buffer_span(&connection->incoming), &error)) {
        session_fail(connection->session, error.message);
        return;
    }
    connection->heard_hello = true;
    session_start(connection->session, connection->cipher.binding, connection->cipher.version);
    if (connection->is_dialled) {
        for (const struct connection *other = LIST_FIRST(&pool->accepted); other;
             other = LIST_NEXT(other, link))
            if (memcmp(other->cipher.public_key, connection->cipher.peer_key, KEY_BYTES) == 0)
                session_found_self(connection->session);
    } else if (pool->accepted_count > pool->max_accepted) {
        session_refuse(connection->session, "it has as many connections as it allows");
    }
}

/* A message may come in any number of pieces. */
void connection_receive(struct connection *connection, const void *bytes, size_t length)
{
    struct buffer *message = &connection->incoming;
    if (message->length + length > session_frame_limit(connection->session) + CIPHER_OVERHEAD)
        session_fail(connection->session, "a frame is too large");
    if (session_failure(connection->session))
        return;
    buffer_add(message, bytes, length);
    if (!lws_is_final_fragment(connection->wsi) ||
        lws_remaining_packet_payload(connection->wsi) > 0) {
        session_note_part(connection->session);
        return;
    }
    if (!connection->heard_hello)
        hear_hello(connection);
    else if (cipher_open(&connection->cipher, message))
        session_receive(connection->session, buffer_span(message));
    else
        session_fail(connection->session, "a frame was changed on its way");
    buffer_free(message);
    throttle(connection);
}

int connection_establish(struct connection *connection, struct lws *wsi)
{
    struct dial *dial = connection->dial;
    const struct url *url = dial ? dial_url(dial) : NULL;
    /* The handshake has checked that. This holds if a library ever skips it. */
    const bool is_other_host =
        url && url->secure && !tls_matches_host(lws_get_ssl(wsi), url->endpoint.host);
    if (dial)
        connection->bridge = dial_choose(dial, wsi);
    dial_free(dial);
    connection->dial = NULL;
    connection->wsi = wsi;
    ev_timer_stop(loop_current(), &connection->later);
    if (is_other_host) {
        note_ending(connection, "its TLS certificate is for another host");
        return -1;
    }
    lws_callback_on_writable(wsi);
    return 0;
}

struct connection_pool *connection_pool_new(struct syncer *syncer, struct library *library,
                                            uint32_t max_accepted)
{
    struct connection_pool *pool = NEW(struct connection_pool);
    *pool = (struct connection_pool){
        .syncer = syncer, .library = library, .max_accepted = max_accepted};
    ev_timer_init(&pool->writer, write_woken, 0, 0);
    pool->writer.data = pool;
    return pool;
}

static void destroy_from(struct connection *first)
{
    for (struct connection *each = first, *next; each; each = next) {
        next = LIST_NEXT(each, link);
        destroy(each);
    }
}

void connection_pool_free(struct connection_pool *pool)
{
    destroy_from(LIST_FIRST(&pool->dialled));
    destroy_from(LIST_FIRST(&pool->accepted));
    ev_timer_stop(loop_current(), &pool->writer);
    VEC_FREE(pool->woken);
    free(pool);
}

void connection_pool_fail_accepted(struct connection_pool *pool, const char *reason)
{
    for (const struct connection *each = LIST_FIRST(&pool->accepted); each;
         each = LIST_NEXT(each, link))
        session_fail(each->session, reason);
}
