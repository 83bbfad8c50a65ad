/* Makes a connection: looks the host up, and tries its addresses in turn. */
#include "net/websocket/lookup.h"
#include "net/websocket/state.h"
#include "src/base/text.h"

static void stop_lookup(struct dial *dial)
{
    if (!ev_is_active(&dial->lookup))
        return;
    ev_io_stop(EV_DEFAULT, &dial->lookup);
    close(dial->lookup.fd);
}

void dial_free(struct dial *dial)
{
    stop_lookup(dial);
    string_list_free(&dial->addresses);
    free(dial);
}

/* libwebsockets' own words are for programmers. */
void dial_fail(struct connection *connection, const char *detail)
{
    struct error error;
    const char *distrust = tls_distrust(connection->wsi ? lws_get_ssl(connection->wsi) : NULL);
    if (distrust)
        error_set(&error, "its TLS certificate is not trusted: %s", distrust);
    else if (strcasestr(detail, "tls") || strcasestr(detail, "ssl"))
        error_set(&error, "the TLS handshake failed: is the address ws:// and not wss://?");
    else if (!connection->dial->url.secure && strstr(detail, "read failed"))
        error_set(&error,
                  "no WebSocket server answers there: is the address wss:// and not ws://?");
    else if (text_starts_with(detail, "HS:") || strstr(detail, "read failed") ||
             strstr(detail, "established"))
        error_set(&error, "no WebSocket server answers there (%s)", detail);
    else
        error_set(&error, "cannot connect: refused or unreachable");
    connection_detach(connection, error.message);
}

void dial_next_address(struct connection *connection)
{
    struct dial *dial = connection->dial;
    struct error error;
    struct buffer authority = {0};
    char *address = dial->addresses.at[0];
    VEC_REMOVE(dial->addresses, 0);
    free(connection->ending);
    connection->ending = NULL;
    endpoint_format(&dial->url.endpoint, &authority);
    struct lws_vhost *host = websocket_host(connection->websocket, dial->url.secure, false, &error);
    /* Its check of the host name fails on IP addresses, so connection_establish makes that check.
     */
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
        connection_detach(connection, error.message);
    else if (!wsi && !connection->ending)
        dial_fail(connection, "");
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
        connection_note_ending(connection, error.message);
    stop_lookup(connection->dial);
    connection_run_later(connection, 0);
}

void websocket_dial(struct websocket *websocket, struct session *session, const char *url)
{
    struct dial *dial = NEW(struct dial);
    struct connection *connection = connection_new(websocket, session, dial);
    struct error error;
    const int lookup =
        url_parse(url, &dial->url, &error) ? lookup_start(dial->url.endpoint.host, &error) : -1;
    if (lookup < 0) {
        connection_detach(connection, error.message);
        return;
    }
    ev_io_init(&dial->lookup, on_lookup, lookup, EV_READ);
    dial->lookup.data = connection;
    ev_io_start(EV_DEFAULT, &dial->lookup);
}
