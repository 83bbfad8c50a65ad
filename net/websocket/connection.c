/* One WebSocket connection: its handshake, the frames of its session, and its end. */
#include "net/websocket/state.h"

#include <poll.h>

#define GOODBYE_SECONDS 1.0

enum { USUAL_MESSAGE_BYTES = 1000, BURST_BYTES = 256 * KIB };

void connection_run_later(struct connection *connection, double seconds)
{
    ev_timer_stop(EV_DEFAULT, &connection->later);
    ev_timer_set(&connection->later, seconds, 0);
    ev_timer_start(EV_DEFAULT, &connection->later);
}

void connection_note_ending(struct connection *connection, const char *reason)
{
    if (!connection->ending)
        connection->ending = copy_string(reason);
}

void connection_detach(struct connection *connection, const char *reason)
{
    if (connection->wsi)
        lws_set_opaque_user_data(connection->wsi, NULL);
    connection->wsi = NULL;
    connection_note_ending(connection, reason);
    connection_run_later(connection, 0);
}

void connection_destroy(struct connection *connection)
{
    struct lws *wsi = connection->wsi;
    connection_detach(connection, "the connection was closed");
    if (wsi)
        lws_set_timeout(wsi, PENDING_TIMEOUT_CLOSE_SEND, LWS_TO_KILL_SYNC);
    ev_timer_stop(EV_DEFAULT, &connection->later);
    session_attach(connection->session, NULL);
    syncer_end_session(connection->websocket->syncer, connection->session, connection->ending);
    LIST_REMOVE(connection, link);
    if (connection->is_woken)
        VEC_DROP(connection->websocket->woken, connection);
    if (connection->dial)
        dial_free(connection->dial);
    else
        connection->websocket->accepted_count--;
    cipher_wipe(&connection->cipher);
    buffer_free(&connection->incoming);
    buffer_free(&connection->outgoing);
    free(connection->ending);
    free(connection);
}

static void on_later(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct connection *connection = timer->data;
    if (connection->dial && !connection->established && connection->dial->addresses.count > 0 &&
        !session_failure(connection->session))
        dial_next_address(connection);
    else
        connection_destroy(connection);
}

struct connection *connection_new(struct websocket *websocket, struct session *session,
                                  struct dial *dial)
{
    struct connection *connection = NEW(struct connection);
    *connection = (struct connection){.websocket = websocket, .session = session, .dial = dial};
    cipher_init(&connection->cipher, dial != NULL);
    ev_timer_init(&connection->later, on_later, 0, 0);
    connection->later.data = connection;
    if (dial)
        LIST_INSERT_HEAD(&websocket->dialled, connection, link);
    else
        LIST_INSERT_HEAD(&websocket->accepted, connection, link);
    session_attach(session, connection);
    return connection;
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

void websocket_wake(struct session *session)
{
    struct connection *connection = session_connection(session);
    if (!connection)
        return;
    const bool is_open = connection->wsi && connection->established;
    if (is_open && connection->is_throttled)
        throttle(connection);
    if (is_open && !connection->is_woken) {
        connection->is_woken = true;
        VEC_PUSH(connection->websocket->woken, connection);
        ev_timer_start(EV_DEFAULT, &connection->websocket->writer);
    }
    /* A peer that does not read gets no goodbye. */
    if (session_failure(session) && !ev_is_active(&connection->later))
        connection_run_later(connection, is_open ? GOODBYE_SECONDS : 0);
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
    const bool goes_on = out->length > 0
                             ? lws_write(connection->wsi, (uint8_t *)out->bytes + LWS_PRE,
                                         out->length - LWS_PRE, LWS_WRITE_BINARY) >= 0
                             : !session_failure(connection->session);
    buffer_free(out);
    if (goes_on && (session_failure(connection->session) ||
                    (connection->heard_hello && session_may_send(connection->session))))
        lws_callback_on_writable(connection->wsi);
    return goes_on ? 0 : -1;
}

/* Serves as many as fit one burst, and returns their number. Their messages are all made first, so
 * that the writes follow each other closely and a reader on this machine wakes once for many. */
static uint32_t write_burst(struct connection *const *connections, struct pollfd *sockets,
                            uint32_t most)
{
    uint32_t count = 0;
    for (size_t bytes = 0; count < most && bytes < BURST_BYTES; count++) {
        connections[count]->is_woken = false;
        if (connections[count]->wsi && sockets[count].revents == POLLOUT)
            prepare_message(connections[count]);
        bytes += connections[count]->outgoing.length;
    }
    for (uint32_t i = 0; i < count; i++) {
        struct lws *wsi = connections[i]->wsi;
        if (wsi)
            lws_callback_on_writable(wsi);
        if (wsi && sockets[i].revents == POLLOUT)
            lws_service_fd(lws_get_context(wsi), &sockets[i]);
    }
    return count;
}

/* One poll finds the sockets that can be written now, which is nearly all. Only the rest wait in
 * the event loop, where each write costs two more system calls. */
void connection_write_woken(struct websocket *websocket)
{
    connection_list woken = websocket->woken;
    struct pollfd *sockets = allocate(woken.count, sizeof *sockets);
    websocket->woken = (connection_list){0};
    for (uint32_t i = 0; i < woken.count; i++)
        sockets[i] = (struct pollfd){
            .fd = woken.at[i]->wsi ? lws_get_socket_fd(woken.at[i]->wsi) : -1, .events = POLLOUT};
    poll(sockets, woken.count, 0);
    for (uint32_t done = 0; done < woken.count;)
        done += write_burst(woken.at + done, sockets + done, woken.count - done);
    free(sockets);
    VEC_FREE(woken);
}

static void hear_hello(struct connection *connection)
{
    struct websocket *websocket = connection->websocket;
    struct error error;
    if (!cipher_read_hello(&connection->cipher, buffer_span(&connection->incoming), &error)) {
        session_fail(connection->session, error.message);
        return;
    }
    connection->heard_hello = true;
    session_start(connection->session, connection->cipher.binding);
    if (connection->dial) {
        for (const struct connection *other = LIST_FIRST(&websocket->accepted); other;
             other = LIST_NEXT(other, link))
            if (memcmp(other->cipher.public_key, connection->cipher.peer_key, KEY_BYTES) == 0)
                session_found_self(connection->session);
    } else if (websocket->accepted_count > websocket->options.max_connections) {
        session_fail(connection->session, "it has as many connections as it allows");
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
        lws_remaining_packet_payload(connection->wsi) > 0)
        return;
    if (!connection->heard_hello)
        hear_hello(connection);
    else if (cipher_open(&connection->cipher, message))
        session_receive(connection->session, buffer_span(message));
    else
        session_fail(connection->session, "a frame was changed on its way");
    buffer_free(message);
    throttle(connection);
}

int connection_establish(struct connection *connection)
{
    const struct url *url = connection->dial ? &connection->dial->url : NULL;
    connection->established = true;
    if (url && url->secure && !tls_matches_host(lws_get_ssl(connection->wsi), url->endpoint.host)) {
        connection_note_ending(connection, "its TLS certificate is for another host");
        return -1;
    }
    lws_callback_on_writable(connection->wsi);
    return 0;
}
