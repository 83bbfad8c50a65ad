#include "net/websocket/websocket.h"

#include "net/sync/wire/timing.h"
#include "net/websocket/client_address.h"
#include "net/websocket/connection.h"
#include "net/websocket/dial.h"
#include "net/websocket/server.h"

struct websocket {
    struct syncer *syncer;
    struct websocket_options options;
    struct library *library;
    struct connection_pool *connections;
    struct lobby lobby;
    /* NULL unless it listens. */
    struct server *server, *doors[DOOR_COUNT];
    struct certificate certificate;
    SSL_CTX *server_tls;
};

static int answer_http(const struct websocket *websocket, struct lws *wsi, const char *path)
{
    static const char *const statuses[] = {[PAGE_OK] = "200 OK",
                                           [PAGE_NOT_FOUND] = "404 Not Found",
                                           [PAGE_UNAVAILABLE] = "503 Service Unavailable"};
    struct buffer body = {0};
    const char *slash = strrchr(path, '/');
    const struct server *metrics = websocket->doors[DOOR_FOR_METRICS];
    enum page_status status = PAGE_NOT_FOUND;
    if (slash && websocket->options.serve_page)
        status =
            websocket->options.serve_page(websocket->options.page_context, slash + 1,
                                          !metrics || server_has_accepted(metrics, wsi), &body);
    server_answer_http(wsi, statuses[status],
                       status == PAGE_NOT_FOUND ? "This address is for megchat, over WebSocket.\n"
                                                : buffer_text(&body));
    buffer_free(&body);
    return -1;
}

/* A request for any other protocol gets a plain answer. */
static int confirm_upgrade(const struct websocket *websocket, struct lws *wsi, const char *protocol)
{
    char path[MAX_URL_BYTES + 1] = "";
    if (strcasecmp(protocol, "websocket") == 0 &&
        !server_has_accepted(websocket->doors[DOOR_FOR_METRICS], wsi))
        return 0;
    lws_hdr_copy(wsi, path, sizeof path, WSI_TOKEN_GET_URI);
    return answer_http(websocket, wsi, path);
}

/* A trusted proxy names its client only in the request, so its sockets count from the upgrade on.
 */
static bool greet(void *context, const struct server *server, struct lws *wsi)
{
    struct websocket *websocket = context;
    const string_list *proxies = websocket->options.trusted_proxies;
    const struct client_address peer = client_address_of(wsi, NULL);
    if (server == websocket->doors[DOOR_FOR_METRICS] ||
        (server == websocket->server && proxies && string_list_has(proxies, peer.text)))
        return true;
    return lobby_enter(&websocket->lobby, wsi, peer.text);
}

/* Tor also connects from loopback, and its clients write their own headers. */
static int accept_connection(const struct websocket *websocket, struct lws *wsi)
{
    const string_list *proxies = websocket->options.trusted_proxies;
    const bool may_be_proxied =
        proxies && proxies->count > 0 && server_has_accepted(websocket->server, wsi);
    return connection_accept(websocket->connections, wsi,
                             client_address_of(wsi, may_be_proxied ? proxies : NULL).text);
}

static int on_connection_event(struct connection *connection, struct lws *wsi,
                               enum lws_callback_reasons reason, void *in, size_t length)
{
    switch (reason) {
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        return connection_establish(connection, wsi);
    case LWS_CALLBACK_SERVER_WRITEABLE:
    case LWS_CALLBACK_CLIENT_WRITEABLE:
        return connection_write(connection);
    case LWS_CALLBACK_RECEIVE:
    case LWS_CALLBACK_CLIENT_RECEIVE:
        connection_receive(connection, in, length);
        return 0;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
        connection_lose_socket(connection, wsi, in ? in : "");
        return 0;
    case LWS_CALLBACK_CLOSED:
    case LWS_CALLBACK_CLIENT_CLOSED:
    case LWS_CALLBACK_WSI_DESTROY:
        connection_lose_socket(connection, wsi, "");
        return 0;
    default:
        return 0;
    }
}

static int on_event(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                    size_t length)
{
    struct websocket *websocket = wsi ? lws_context_user(lws_get_context(wsi)) : NULL;
    if (!websocket)
        return 0;
    switch (reason) {
    case LWS_CALLBACK_OPENSSL_LOAD_EXTRA_SERVER_VERIFY_CERTS:
        websocket->server_tls = user;
        return 0;
    case LWS_CALLBACK_OPENSSL_LOAD_EXTRA_CLIENT_VERIFY_CERTS:
        dial_guard_tls(user);
        return 0;
    case LWS_CALLBACK_ESTABLISHED:
        lobby_leave(&websocket->lobby, wsi);
        return accept_connection(websocket, wsi);
    case LWS_CALLBACK_WSI_DESTROY:
        lobby_leave(&websocket->lobby, wsi);
        break;
    case LWS_CALLBACK_HTTP:
        return answer_http(websocket, wsi, in);
    case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE:
        return confirm_upgrade(websocket, wsi, in);
    default:
        break;
    }
    struct connection *connection = lws_get_opaque_user_data(wsi);
    return connection ? on_connection_event(connection, wsi, reason, in, length) : 0;
}

struct websocket *websocket_new(struct syncer *syncer, const struct websocket_options *options)
{
    struct websocket *websocket = NEW(struct websocket);
    *websocket =
        (struct websocket){.syncer = syncer, .options = *options, .lobby.limits = options->lobby};
    websocket->library = library_new(on_event, websocket, options->ca_file,
                                     options->is_relay ? HANDSHAKE_MS : ONION_HANDSHAKE_MS);
    websocket->connections =
        connection_pool_new(syncer, websocket->library, options->max_connections);
    return websocket;
}

void websocket_free(struct websocket *websocket)
{
    server_free(websocket->server);
    for (size_t door = 0; door < DOOR_COUNT; door++)
        server_free(websocket->doors[door]);
    connection_pool_free(websocket->connections);
    library_free(websocket->library);
    lobby_free(&websocket->lobby);
    free(websocket);
}

bool websocket_listen(struct websocket *websocket, struct endpoint *endpoint,
                      struct certificate certificate, struct error *error)
{
    if (certificate.chain_path && !tls_load(NULL, certificate, error))
        return false;
    struct lws_vhost *host = library_server_host(websocket->library, certificate, error);
    if (!host)
        return false;
    struct server *server = server_new(host, endpoint, greet, websocket, error);
    if (!server)
        return false;
    websocket_stop_listening(websocket);
    websocket->server = server;
    websocket->certificate = certificate;
    return true;
}

void websocket_stop_listening(struct websocket *websocket)
{
    if (websocket->server)
        connection_pool_fail_accepted(websocket->connections, "it has stopped listening");
    server_free(websocket->server);
    websocket->server = NULL;
}

bool websocket_open_door(struct websocket *websocket, enum side_door door,
                         struct endpoint *endpoint, struct error *error)
{
    struct lws_vhost *host =
        library_server_host(websocket->library, (struct certificate){0}, error);
    websocket->doors[door] = host ? server_new(host, endpoint, greet, websocket, error) : NULL;
    return websocket->doors[door] != NULL;
}

void websocket_close_door(struct websocket *websocket, enum side_door door)
{
    server_free(websocket->doors[door]);
    websocket->doors[door] = NULL;
}

bool websocket_reload_certificate(struct websocket *websocket, struct error *error)
{
    return tls_load(websocket->server_tls, websocket->certificate, error);
}

void websocket_prepare(struct websocket *websocket, struct session *session)
{
    connection_prepare(websocket->connections, session);
}

void websocket_dial(struct session *session, const char *url, const struct proxy *proxy)
{
    connection_dial(session_connection(session), url, proxy);
}

uint64_t websocket_traffic(const struct session *session)
{
    return session_connection(session) ? connection_traffic(session_connection(session)) : 0;
}

void websocket_wake(struct session *session)
{
    if (session_connection(session))
        connection_wake(session_connection(session));
}
