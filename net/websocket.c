#include "net/websocket.h"

#include "net/cipher.h"
#include "net/listener.h"
#include "net/lookup.h"
#include "src/base/text.h"

#include <ev.h>
#include <libwebsockets.h>
#include <sys/queue.h>

#define DIALLED_PROTOCOL "megchat-dialled"
#define GOODBYE_SECONDS 1.0
#define ACCEPT_PAUSE_SECONDS 0.1

/* One turn of the loop reads about this much from a socket, so a catch-up cannot hold up keys.
 * Each connection has a buffer of that size, so those that come in get a smaller one. */
enum { DIALLED_READ_BYTES = 64 * KIB, ACCEPTED_READ_BYTES = 8 * KIB, ACCEPTS_PER_TURN = 64 };

struct connection {
    struct websocket *websocket;
    struct session *session;
    struct lws *wsi;
    bool established, said_hello, heard_hello;
    struct cipher cipher;
    struct buffer incoming;
    /* Runs what may not happen inside a callback: the next try, or the end. */
    ev_timer later;
    LIST_ENTRY(connection) link;
    /* NULL if the connection came in. */
    struct dial *dial;
    char *ending;
};

struct dial {
    struct url url;
    ev_io lookup;
    /* Those still to try. */
    string_list addresses;
};

struct websocket {
    struct hub *hub;
    struct websocket_options options;
    struct lws_context *context;
    /* Loading the system's certificates is slow, so TLS has hosts of its own, made on demand. */
    struct lws_vhost *plain, *secure_client, *secure_server;
    struct certificate certificate;
    SSL_CTX *server_tls;
    ev_io listener;
    ev_timer accept_pause;
    LIST_HEAD(, connection) dialled, accepted;
    uint32_t accepted_count;
    struct buffer outgoing;
};

static void run_later(struct connection *connection, double seconds)
{
    ev_timer_stop(EV_DEFAULT, &connection->later);
    ev_timer_set(&connection->later, seconds, 0);
    ev_timer_start(EV_DEFAULT, &connection->later);
}

static void note_ending(struct connection *connection, const char *reason)
{
    if (!connection->ending)
        connection->ending = copy_string(reason);
}

/* Lets go of the socket, which is closing. */
static void detach(struct connection *connection, const char *reason)
{
    if (connection->wsi)
        lws_set_opaque_user_data(connection->wsi, NULL);
    connection->wsi = NULL;
    note_ending(connection, reason);
    run_later(connection, 0);
}

static void stop_lookup(struct dial *dial)
{
    if (!ev_is_active(&dial->lookup))
        return;
    ev_io_stop(EV_DEFAULT, &dial->lookup);
    close(dial->lookup.fd);
}

static void destroy(struct connection *connection)
{
    struct lws *wsi = connection->wsi;
    detach(connection, "the connection was closed");
    if (wsi)
        lws_set_timeout(wsi, PENDING_TIMEOUT_CLOSE_SEND, LWS_TO_KILL_SYNC);
    ev_timer_stop(EV_DEFAULT, &connection->later);
    session_attach(connection->session, NULL);
    session_end(connection->session, connection->ending);
    LIST_REMOVE(connection, link);
    if (connection->dial) {
        stop_lookup(connection->dial);
        string_list_free(&connection->dial->addresses);
    } else {
        connection->websocket->accepted_count--;
    }
    cipher_wipe(&connection->cipher);
    buffer_free(&connection->incoming);
    free(connection->dial);
    free(connection->ending);
    free(connection);
}

static void try_next_address(struct connection *connection);

static void on_later(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct connection *connection = timer->data;
    if (connection->dial && !connection->established && connection->dial->addresses.count > 0 &&
        !session_failure(connection->session))
        try_next_address(connection);
    else
        destroy(connection);
}

static struct connection *connection_new(struct websocket *websocket, struct session *session,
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

void websocket_wake(struct session *session)
{
    struct connection *connection = session_connection(session);
    if (!connection)
        return;
    const bool is_open = connection->wsi && connection->established;
    if (is_open)
        lws_callback_on_writable(connection->wsi);
    /* A peer that does not read gets no goodbye. */
    if (session_failure(session) && !ev_is_active(&connection->later))
        run_later(connection, is_open ? GOODBYE_SECONDS : 0);
}

/* libwebsockets takes one write each time, and keeps what the socket does not take. */
static int on_writable(struct connection *connection)
{
    struct buffer *out = &connection->websocket->outgoing;
    buffer_truncate(out, 0);
    buffer_extend(out, LWS_PRE);
    if (!connection->said_hello)
        cipher_add_hello(&connection->cipher, out);
    else if (connection->heard_hello && session_next(connection->session, out))
        cipher_seal(&connection->cipher, out, LWS_PRE);
    connection->said_hello = true;
    const size_t length = out->length - LWS_PRE;
    if (length == 0 && session_failure(connection->session))
        return -1;
    if (length > 0 &&
        lws_write(connection->wsi, (uint8_t *)out->bytes + LWS_PRE, length, LWS_WRITE_BINARY) < 0)
        return -1;
    if (session_failure(connection->session) ||
        (connection->heard_hello && session_may_send(connection->session)))
        lws_callback_on_writable(connection->wsi);
    return 0;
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
static void on_receive(struct connection *connection, const void *bytes, size_t length)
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
}

static int on_established(struct connection *connection)
{
    const struct url *url = connection->dial ? &connection->dial->url : NULL;
    connection->established = true;
    if (url && url->secure && !tls_matches_host(lws_get_ssl(connection->wsi), url->endpoint.host)) {
        note_ending(connection, "its TLS certificate is for another host");
        return -1;
    }
    lws_callback_on_writable(connection->wsi);
    return 0;
}

static int on_accepted(struct websocket *websocket, struct lws *wsi)
{
    char name[64] = "";
    lws_get_peer_simple(wsi, name, sizeof name);
    struct connection *connection = connection_new(
        websocket,
        session_accept(websocket->hub,
                       text_starts_with(name, "::ffff:") ? name + strlen("::ffff:") : name),
        NULL);
    connection->wsi = wsi;
    websocket->accepted_count++;
    lws_set_opaque_user_data(wsi, connection);
    return on_established(connection);
}

static int on_http(struct websocket *websocket, struct lws *wsi, const char *path)
{
    struct buffer body = {0}, response = {0};
    const char *slash = strrchr(path, '/');
    const bool found = slash && websocket->options.serve_page &&
                       websocket->options.serve_page(websocket->hub, slash + 1, &body);
    if (!found)
        buffer_add_text(&body, "This address is for megchat, over WebSocket.\n");
    buffer_repeat(&response, " ", LWS_PRE);
    buffer_printf(&response,
                  "HTTP/1.1 %s\r\nContent-Type: text/plain; version=0.0.4; "
                  "charset=utf-8\r\nContent-Length: %zu\r\nConnection: close\r\n\r\n%s",
                  found ? "200 OK" : "404 Not Found", body.length, body.bytes);
    lws_write(wsi, (uint8_t *)response.bytes + LWS_PRE, response.length - LWS_PRE,
              LWS_WRITE_HTTP_FINAL);
    buffer_free(&body);
    buffer_free(&response);
    return -1;
}

/* libwebsockets' own words are for programmers. */
static void on_connect_failure(struct connection *connection, const char *detail)
{
    struct error error;
    const char *distrust = tls_distrust(connection->wsi ? lws_get_ssl(connection->wsi) : NULL);
    if (distrust)
        error_set(&error, "its TLS certificate is not trusted: %s", distrust);
    else if (strcasestr(detail, "tls") || strcasestr(detail, "ssl"))
        error_set(&error, "the TLS handshake failed: is the address ws:// and not wss://?");
    else if (text_starts_with(detail, "HS:") || strstr(detail, "read failed") ||
             strstr(detail, "established"))
        error_set(&error, "no WebSocket server answers there (%s)", detail);
    else
        error_set(&error, "cannot connect: refused or unreachable");
    detach(connection, error.message);
}

static int on_event(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                    size_t length)
{
    struct websocket *websocket = wsi ? lws_context_user(lws_get_context(wsi)) : NULL;
    if (reason == LWS_CALLBACK_OPENSSL_LOAD_EXTRA_SERVER_VERIFY_CERTS && websocket)
        websocket->server_tls = user;
    if (reason == LWS_CALLBACK_ESTABLISHED && websocket)
        return on_accepted(websocket, wsi);
    if (reason == LWS_CALLBACK_HTTP && websocket)
        return on_http(websocket, wsi, in);
    if (reason == LWS_CALLBACK_HTTP_CONFIRM_UPGRADE && websocket &&
        strcasecmp(in, "websocket") != 0) {
        char path[MAX_URL_BYTES + 1] = "";
        lws_hdr_copy(wsi, path, sizeof path, WSI_TOKEN_GET_URI);
        return on_http(websocket, wsi, path);
    }
    struct connection *connection = wsi ? lws_get_opaque_user_data(wsi) : NULL;
    if (!connection)
        return 0;
    switch (reason) {
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        return on_established(connection);
    case LWS_CALLBACK_SERVER_WRITEABLE:
    case LWS_CALLBACK_CLIENT_WRITEABLE:
        return on_writable(connection);
    case LWS_CALLBACK_RECEIVE:
    case LWS_CALLBACK_CLIENT_RECEIVE:
        on_receive(connection, in, length);
        return 0;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
        connection->wsi = wsi;
        on_connect_failure(connection, in ? in : "");
        return 0;
    case LWS_CALLBACK_CLOSED:
    case LWS_CALLBACK_CLIENT_CLOSED:
    case LWS_CALLBACK_WSI_DESTROY:
        detach(connection, "the connection was closed");
        return 0;
    default:
        return 0;
    }
}

static bool start_library(struct websocket *websocket)
{
    static void *loops[1];
    loops[0] = EV_DEFAULT;
    const struct lws_context_creation_info info = {
        .options = LWS_SERVER_OPTION_EXPLICIT_VHOSTS | LWS_SERVER_OPTION_LIBEV |
                   LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT,
        .port = CONTEXT_PORT_NO_LISTEN,
        .foreign_loops = loops,
        .user = websocket,
        .gid = -1,
        .uid = -1,
        .pt_serv_buf_size = 2 * DIALLED_READ_BYTES,
    };
    lws_set_log_level(0, NULL);
    if (!websocket->context)
        websocket->context = lws_create_context(&info);
    return websocket->context != NULL;
}

static struct lws_vhost *host_for(struct websocket *websocket, bool secure, bool serves,
                                  struct error *error)
{
    static const struct lws_protocols protocols[] = {{.name = "megchat",
                                                      .callback = on_event,
                                                      .rx_buffer_size = ACCEPTED_READ_BYTES,
                                                      .tx_packet_size = MIB},
                                                     {.name = DIALLED_PROTOCOL,
                                                      .callback = on_event,
                                                      .rx_buffer_size = DIALLED_READ_BYTES,
                                                      .tx_packet_size = MIB},
                                                     {0}};
    struct lws_vhost **host = !secure  ? &websocket->plain
                              : serves ? &websocket->secure_server
                                       : &websocket->secure_client;
    const struct lws_context_creation_info info = {
        .vhost_name = !secure  ? "plain"
                      : serves ? "secure-server"
                               : "secure-client",
        .options =
            (secure ? LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT : 0) |
            (websocket->options.ca_file || serves ? LWS_SERVER_OPTION_DISABLE_OS_CA_CERTS : 0),
        .port = secure && !serves ? CONTEXT_PORT_NO_LISTEN : CONTEXT_PORT_NO_LISTEN_SERVER,
        .protocols = protocols,
        .alpn = "http/1.1",
        /* Else $http_proxy would send connections to a host that the user never named. */
        .http_proxy_address = "",
        .client_ssl_ca_filepath = secure ? websocket->options.ca_file : NULL,
        .ssl_cert_filepath = secure && serves ? websocket->certificate.chain_path : NULL,
        .ssl_private_key_filepath = secure && serves ? websocket->certificate.key_path : NULL,
    };
    if (secure && !serves && websocket->options.ca_file &&
        access(websocket->options.ca_file, R_OK) != 0) {
        error_set_errno(error, "cannot read ca_file %s", websocket->options.ca_file);
        return NULL;
    }
    if (!*host && start_library(websocket))
        *host = lws_create_vhost(websocket->context, &info);
    if (!*host)
        error_set(error, websocket->context
                             ? "cannot set up TLS: check the certificate files"
                             : "libwebsockets cannot start: is its libev plugin installed?");
    return *host;
}

static void try_next_address(struct connection *connection)
{
    struct dial *dial = connection->dial;
    struct error error;
    struct buffer authority = {0};
    char *address = dial->addresses.at[0];
    VEC_REMOVE(dial->addresses, 0);
    free(connection->ending);
    connection->ending = NULL;
    endpoint_format(&dial->url.endpoint, &authority);
    struct lws_vhost *host = host_for(connection->websocket, dial->url.secure, false, &error);
    /* Its check of the host name fails on IP addresses, so on_established makes that check. */
    const struct lws_client_connect_info info = {
        .context = connection->websocket->context,
        .vhost = host,
        .address = address,
        .port = dial->url.endpoint.port,
        .path = dial->url.path,
        .host = authority.bytes,
        .ssl_connection =
            LCCSCF_HTTP_NO_FOLLOW_REDIRECT |
            (dial->url.secure ? LCCSCF_USE_SSL | LCCSCF_SKIP_SERVER_CERT_HOSTNAME_CHECK : 0),
        .local_protocol_name = DIALLED_PROTOCOL,
        .alpn = "http/1.1",
        .opaque_user_data = connection,
    };
    struct lws *wsi = host ? lws_client_connect_via_info(&info) : NULL;
    if (!host)
        detach(connection, error.message);
    else if (!wsi && !connection->ending)
        on_connect_failure(connection, "");
    else if (wsi && !connection->ending)
        connection->wsi = wsi;
    buffer_free(&authority);
    free(address);
}

static void on_lookup(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    struct connection *connection = watcher->data;
    struct error error;
    if (!lookup_finish(watcher->fd, &connection->dial->addresses, &error))
        note_ending(connection, error.message);
    stop_lookup(connection->dial);
    run_later(connection, 0);
}

void websocket_dial(struct websocket *websocket, struct session *session, const char *url)
{
    struct dial *dial = NEW(struct dial);
    struct connection *connection = connection_new(websocket, session, dial);
    struct error error;
    const int lookup =
        url_parse(url, &dial->url, &error) ? lookup_start(dial->url.endpoint.host, &error) : -1;
    if (lookup < 0) {
        detach(connection, error.message);
        return;
    }
    ev_io_init(&dial->lookup, on_lookup, lookup, EV_READ);
    dial->lookup.data = connection;
    ev_io_start(EV_DEFAULT, &dial->lookup);
}

static void on_acceptable(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct websocket *websocket = watcher->data;
    int fd = 0;
    for (uint32_t i = 0; i < ACCEPTS_PER_TURN && (fd = listener_accept(watcher->fd)) >= 0; i++)
        lws_adopt_socket_vhost(
            websocket->certificate.chain_path ? websocket->secure_server : websocket->plain, fd);
    if (fd >= 0 || (errno != EMFILE && errno != ENFILE))
        return;
    /* Out of descriptors, the socket stays readable, and the loop would spin. */
    ev_io_stop(loop, watcher);
    ev_timer_set(&websocket->accept_pause, ACCEPT_PAUSE_SECONDS, 0);
    ev_timer_start(loop, &websocket->accept_pause);
}

static void on_accept_pause(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    ev_io_start(loop, &((struct websocket *)timer->data)->listener);
}

void websocket_stop_listening(struct websocket *websocket)
{
    if (!websocket->listener.data)
        return;
    ev_io_stop(EV_DEFAULT, &websocket->listener);
    ev_timer_stop(EV_DEFAULT, &websocket->accept_pause);
    close(websocket->listener.fd);
    websocket->listener.data = NULL;
    for (const struct connection *each = LIST_FIRST(&websocket->accepted); each;
         each = LIST_NEXT(each, link))
        session_fail(each->session, "it has stopped listening");
}

bool websocket_listen(struct websocket *websocket, struct endpoint *endpoint,
                      struct certificate certificate, struct error *error)
{
    const bool secure = certificate.chain_path != NULL;
    websocket->certificate = certificate;
    const int fd =
        (!secure || tls_load(NULL, certificate, error)) && host_for(websocket, secure, true, error)
            ? listener_open(endpoint, error)
            : -1;
    if (fd < 0)
        return false;
    websocket_stop_listening(websocket);
    ev_io_init(&websocket->listener, on_acceptable, fd, EV_READ);
    ev_timer_init(&websocket->accept_pause, on_accept_pause, 0, 0);
    websocket->listener.data = websocket->accept_pause.data = websocket;
    ev_io_start(EV_DEFAULT, &websocket->listener);
    return true;
}

bool websocket_reload_certificate(struct websocket *websocket, struct error *error)
{
    return websocket->server_tls ? tls_load(websocket->server_tls, websocket->certificate, error)
                                 : FAIL(error, "there is no certificate to reload");
}

struct websocket *websocket_new(struct hub *hub, const struct websocket_options *options)
{
    struct websocket *websocket = NEW(struct websocket);
    *websocket = (struct websocket){.hub = hub, .options = *options};
    return websocket;
}

void websocket_free(struct websocket *websocket)
{
    websocket_stop_listening(websocket);
    for (struct connection *each = LIST_FIRST(&websocket->dialled), *next; each; each = next) {
        next = LIST_NEXT(each, link);
        destroy(each);
    }
    for (struct connection *each = LIST_FIRST(&websocket->accepted), *next; each; each = next) {
        next = LIST_NEXT(each, link);
        destroy(each);
    }
    if (websocket->context)
        lws_context_destroy(websocket->context);
    buffer_free(&websocket->outgoing);
    free(websocket);
}
