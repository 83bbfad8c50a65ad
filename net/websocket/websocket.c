#include "net/websocket/websocket.h"

#include "net/websocket/state.h"

/* One turn of the loop reads about this much from a socket, so a catch-up cannot hold up keys.
 * Each connection has a buffer of that size, so those that come in get a smaller one. */
enum { DIALLED_READ_BYTES = 64 * KIB, ACCEPTED_READ_BYTES = 8 * KIB };

static int on_event(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                    size_t length)
{
    struct websocket *websocket = wsi ? lws_context_user(lws_get_context(wsi)) : NULL;
    if (reason == LWS_CALLBACK_OPENSSL_LOAD_EXTRA_SERVER_VERIFY_CERTS && websocket)
        websocket->server_tls = user;
    if (reason == LWS_CALLBACK_ESTABLISHED && websocket)
        return server_accept(websocket, wsi);
    if (reason == LWS_CALLBACK_HTTP && websocket)
        return server_answer_http(websocket, wsi, in);
    if (reason == LWS_CALLBACK_HTTP_CONFIRM_UPGRADE && websocket &&
        strcasecmp(in, "websocket") != 0) {
        char path[MAX_URL_BYTES + 1] = "";
        lws_hdr_copy(wsi, path, sizeof path, WSI_TOKEN_GET_URI);
        return server_answer_http(websocket, wsi, path);
    }
    struct connection *connection = wsi ? lws_get_opaque_user_data(wsi) : NULL;
    if (!connection)
        return 0;
    switch (reason) {
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        return connection_establish(connection);
    case LWS_CALLBACK_SERVER_WRITEABLE:
    case LWS_CALLBACK_CLIENT_WRITEABLE:
        return connection_write(connection);
    case LWS_CALLBACK_RECEIVE:
    case LWS_CALLBACK_CLIENT_RECEIVE:
        connection_receive(connection, in, length);
        return 0;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
        connection->wsi = wsi;
        dial_fail(connection, in ? in : "");
        return 0;
    case LWS_CALLBACK_CLOSED:
    case LWS_CALLBACK_CLIENT_CLOSED:
    case LWS_CALLBACK_WSI_DESTROY:
        connection_detach(connection, "the connection was closed");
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

struct lws_vhost *websocket_host(struct websocket *websocket, bool secure, bool serves,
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

static void on_writer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    connection_write_woken(timer->data);
}

struct websocket *websocket_new(struct syncer *syncer, const struct websocket_options *options)
{
    struct websocket *websocket = NEW(struct websocket);
    *websocket = (struct websocket){.syncer = syncer, .options = *options};
    ev_timer_init(&websocket->writer, on_writer, 0, 0);
    websocket->writer.data = websocket;
    return websocket;
}

void websocket_free(struct websocket *websocket)
{
    websocket_stop_listening(websocket);
    for (struct connection *each = LIST_FIRST(&websocket->dialled), *next; each; each = next) {
        next = LIST_NEXT(each, link);
        connection_destroy(each);
    }
    for (struct connection *each = LIST_FIRST(&websocket->accepted), *next; each; each = next) {
        next = LIST_NEXT(each, link);
        connection_destroy(each);
    }
    if (websocket->context)
        lws_context_destroy(websocket->context);
    ev_timer_stop(EV_DEFAULT, &websocket->writer);
    VEC_FREE(websocket->woken);
    free(websocket);
}
