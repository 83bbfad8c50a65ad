#include "net/websocket/dial.h"

#include "net/loop/loop.h"
#include "net/websocket/lookup.h"
#include "net/websocket/tunnel.h"
#include "src/base/text.h"
#include "src/system/sockets.h"

#include <pthread.h>

/* With a proxy it first has a tunnel, and then a bridge and a socket. Without, only a socket. */
struct attempt {
    struct dial *dial;
    struct ev_loop *loop;
    struct tunnel *tunnel;
    struct bridge *bridge;
    struct lws *wsi;
    /* While it is starting, a failure only marks it. */
    bool is_starting, has_failed;
};

struct dial {
    struct url url;
    struct proxy proxy;
    struct library *library;
    struct lws_vhost *host;
    void (*on_failure)(void *user);
    void *user;
    /* NULL once it is over. */
    struct lookup *lookup;
    /* Those still to try. */
    string_list addresses;
    VEC(struct attempt *) attempts;
    struct error failure;
};

/* For OpenSSL's callback, which knows only its connection. Those of another loop may be in use on
 * another thread. */
static VEC(struct attempt *) secure_attempts;
static pthread_mutex_t secure_attempts_mutex = PTHREAD_MUTEX_INITIALIZER;

static bool has_proxy(const struct dial *dial)
{
    return dial->proxy.endpoint.host[0] != '\0';
}

struct dial *dial_new(const char *url, const struct proxy *proxy, struct library *library,
                      void (*on_failure)(void *user), void *user, struct error *error)
{
    struct dial dial = {
        .proxy = *proxy, .library = library, .on_failure = on_failure, .user = user};
    if (!url_parse(url, &dial.url, error))
        return NULL;
    dial.lookup =
        lookup_start(has_proxy(&dial) ? proxy->endpoint.host : dial.url.endpoint.host, error);
    if (!dial.lookup)
        return NULL;
    return memcpy(NEW(struct dial), &dial, sizeof dial);
}

static void forget(struct attempt *attempt)
{
    tunnel_free(attempt->tunnel);
    bridge_free(attempt->bridge);
    pthread_mutex_lock(&secure_attempts_mutex);
    VEC_DROP(secure_attempts, attempt);
    pthread_mutex_unlock(&secure_attempts_mutex);
    VEC_DROP(attempt->dial->attempts, attempt);
    free(attempt);
}

struct bridge *dial_choose(struct dial *dial, struct lws *wsi)
{
    struct bridge *bridge = NULL;
    string_list_free(&dial->addresses);
    while (dial->attempts.count > 0) {
        struct attempt *attempt = dial->attempts.at[0];
        if (attempt->wsi && attempt->wsi == wsi) {
            bridge = attempt->bridge;
            attempt->bridge = NULL;
        } else if (attempt->wsi) {
            lws_set_opaque_user_data(attempt->wsi, NULL);
            lws_set_timeout(attempt->wsi, PENDING_TIMEOUT_KILLED_BY_PARENT, LWS_TO_KILL_ASYNC);
        }
        forget(attempt);
    }
    return bridge;
}

void dial_free(struct dial *dial)
{
    if (!dial)
        return;
    lookup_free(dial->lookup);
    dial_choose(dial, NULL);
    VEC_FREE(dial->attempts);
    free(dial);
}

const struct url *dial_url(const struct dial *dial)
{
    return &dial->url;
}

int dial_lookup(const struct dial *dial)
{
    return lookup_descriptor(dial->lookup);
}

void dial_finish_lookup(struct dial *dial)
{
    if (!lookup_finish(dial->lookup, &dial->addresses, &dial->failure) && has_proxy(dial))
        error_prefix(&dial->failure, "cannot reach the proxy");
    lookup_free(dial->lookup);
    dial->lookup = NULL;
}

bool dial_has_next(const struct dial *dial)
{
    return dial->addresses.count > 0;
}

bool dial_is_trying(const struct dial *dial)
{
    return dial->attempts.count > 0;
}

static uint64_t traffic_of(const struct attempt *attempt)
{
    if (attempt->tunnel)
        return tunnel_traffic(attempt->tunnel);
    return attempt->bridge ? bridge_traffic(attempt->bridge)
                           : system_traffic(lws_get_socket_fd(attempt->wsi));
}

uint64_t dial_traffic(const struct dial *dial)
{
    uint64_t bytes = 0;
    VEC_EACH (attempt, dial->attempts)
        bytes += traffic_of(*attempt);
    return bytes;
}

const struct error *dial_failure(const struct dial *dial)
{
    return &dial->failure;
}

static void explain_status(struct lws *wsi, uint32_t status, struct error *error)
{
    char place[MAX_URL_BYTES + 1];
    struct buffer text = {0};
    if (lws_hdr_copy(wsi, place, sizeof place, WSI_TOKEN_HTTP_LOCATION) > 0) {
        buffer_add_text(&text, ", which points to ");
        text_add_visible(&text, span_of(place), false);
    }
    error_set(error, "no WebSocket server answers there, but HTTP status %u%s", status,
              buffer_text(&text));
    buffer_free(&text);
}

static void explain_silence(struct error *error)
{
    error_set(error, "cannot connect: refused or unreachable");
    error->code = ERROR_UNREACHABLE;
}

static void explain(const struct dial *dial, struct lws *wsi, const char *detail,
                    struct error *error)
{
    const uint32_t status = wsi ? lws_http_client_http_response(wsi) : 0;
    if (tls_explain_distrust(wsi ? lws_get_ssl(wsi) : NULL, error))
        return;
    if (status >= HTTP_STATUS_OK)
        explain_status(wsi, status, error);
    else if (strcasestr(detail, "tls") || strcasestr(detail, "ssl"))
        error_set(error, "the TLS handshake failed: is the address ws:// and not wss://?");
    else if (has_proxy(dial))
        error_set(error, "%s has opened a tunnel, but no WebSocket server answers through it",
                  dial->proxy.is_tor ? "tor" : "the proxy");
    else if (!dial->url.secure && strstr(detail, "read failed"))
        error_set(error, "no WebSocket server answers there: is the address wss:// and not ws://?");
    else if (text_starts_with(detail, "HS:") || strstr(detail, "read failed") ||
             strstr(detail, "established"))
        error_set(error, "no WebSocket server answers there (%s)", detail);
    else
        explain_silence(error);
}

/* What an address said tells more than another's silence. */
static void note_cause(struct dial *dial, const struct error *cause)
{
    if (!dial->failure.message[0] || cause->code != ERROR_UNREACHABLE)
        dial->failure = *cause;
}

static void fail(struct attempt *attempt, const char *detail)
{
    struct error cause;
    explain(attempt->dial, attempt->wsi, detail, &cause);
    note_cause(attempt->dial, &cause);
    if (attempt->wsi)
        lws_set_opaque_user_data(attempt->wsi, NULL);
    attempt->has_failed = true;
}

void dial_note_failure(struct dial *dial, struct lws *wsi, const char *detail)
{
    struct attempt *failed = NULL;
    VEC_EACH (attempt, dial->attempts)
        if ((*attempt)->wsi == wsi)
            failed = *attempt;
    if (!failed)
        return;
    fail(failed, detail);
    if (!failed->is_starting)
        forget(failed);
    dial->on_failure(dial->user);
}

/* The socket goes to `address` and `port`, whatever the URL says. */
static bool start_websocket(struct attempt *attempt, const char *address, uint16_t port)
{
    const struct dial *dial = attempt->dial;
    struct buffer authority = {0};
    endpoint_format(&dial->url.endpoint, &authority);
    pthread_mutex_lock(&secure_attempts_mutex);
    if (dial->url.secure)
        VEC_PUSH(secure_attempts, attempt);
    pthread_mutex_unlock(&secure_attempts_mutex);
    /* libwebsockets' check of the host name fails on IPv6 addresses, so on_tls_progress has
     * OpenSSL check it. */
    const struct lws_client_connect_info info = {
        .context = library_context(dial->library),
        .vhost = dial->host,
        .address = address,
        .port = port,
        .path = dial->url.path,
        .host = authority.bytes,
        .ssl_connection =
            LCCSCF_HTTP_NO_FOLLOW_REDIRECT |
            (dial->url.secure ? LCCSCF_USE_SSL | LCCSCF_SKIP_SERVER_CERT_HOSTNAME_CHECK : 0),
        .local_protocol_name = DIALLED_PROTOCOL,
        .alpn = "http/1.1",
        .retry_and_idle_policy = &library_no_pings,
        .opaque_user_data = dial->user,
        .pwsi = &attempt->wsi,
    };
    attempt->is_starting = true;
    attempt->wsi = lws_client_connect_via_info(&info);
    if (!attempt->wsi && !attempt->has_failed)
        fail(attempt, "");
    attempt->is_starting = false;
    buffer_free(&authority);
    return !attempt->has_failed;
}

static bool start_across_bridge(struct attempt *attempt, int far_socket)
{
    struct endpoint entrance;
    attempt->bridge = bridge_new(far_socket, &entrance, &attempt->dial->failure);
    if (!attempt->bridge || !start_websocket(attempt, entrance.host, entrance.port))
        return false;
    bridge_expect(attempt->bridge, attempt->wsi);
    return true;
}

static void on_tunnel_end(void *context, int socket, const struct error *failure)
{
    struct attempt *attempt = context;
    struct dial *dial = attempt->dial;
    tunnel_free(attempt->tunnel);
    attempt->tunnel = NULL;
    if (failure)
        note_cause(dial, failure);
    else if (start_across_bridge(attempt, socket))
        return;
    forget(attempt);
    dial->on_failure(dial->user);
}

static bool start_tunnel(struct attempt *attempt, const char *address)
{
    struct dial *dial = attempt->dial;
    struct error cause;
    attempt->tunnel =
        tunnel_start(&dial->proxy, address, &dial->url.endpoint, on_tunnel_end, attempt, &cause);
    if (!attempt->tunnel)
        note_cause(dial, &cause);
    return attempt->tunnel != NULL;
}

static void start_attempt(struct dial *dial, const char *address)
{
    struct attempt *attempt = NEW(struct attempt);
    *attempt = (struct attempt){.dial = dial, .loop = loop_current()};
    VEC_PUSH(dial->attempts, attempt);
    const bool has_started = has_proxy(dial)
                                 ? start_tunnel(attempt, address)
                                 : start_websocket(attempt, address, dial->url.endpoint.port);
    if (!has_started)
        forget(attempt);
}

void dial_next(struct dial *dial)
{
    char *address = dial->addresses.at[0];
    VEC_REMOVE(dial->addresses, 0);
    dial->host = library_client_host(dial->library, dial->url.secure, &dial->failure);
    if (dial->host)
        start_attempt(dial, address);
    free(address);
}

static void on_tls_progress(const SSL *connection, int where, int result)
{
    (void)result;
    if (!(where & SSL_CB_HANDSHAKE_START))
        return;
    pthread_mutex_lock(&secure_attempts_mutex);
    VEC_EACH (attempt, secure_attempts)
        if ((*attempt)->loop == loop_current() && (*attempt)->wsi &&
            lws_get_ssl((*attempt)->wsi) == connection)
            tls_expect_host(lws_get_ssl((*attempt)->wsi), (*attempt)->dial->url.endpoint.host);
    pthread_mutex_unlock(&secure_attempts_mutex);
}

void dial_guard_tls(SSL_CTX *context)
{
    SSL_CTX_set_info_callback(context, on_tls_progress);
}
