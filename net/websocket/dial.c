#include "net/websocket/dial.h"

#include "net/loop/loop.h"
#include "net/websocket/lookup.h"
#include "src/base/text.h"
#include "src/system/sockets.h"

#include <ev.h>
#include <pthread.h>

struct attempt {
    struct dial *dial;
    struct ev_loop *loop;
    struct lws *wsi;
    /* libwebsockets drops a proxy's answer, so this looks at it first. */
    ev_io proxy_reply;
    struct error refusal;
    /* While it is starting, a failure only marks it. */
    bool is_starting, has_failed;
};

struct dial {
    struct url url;
    struct proxy proxy;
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

struct dial *dial_new(const char *url, const struct proxy *proxy, struct error *error)
{
    struct dial dial = {.proxy = *proxy};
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
    ev_io_stop(loop_current(), &attempt->proxy_reply);
    pthread_mutex_lock(&secure_attempts_mutex);
    VEC_DROP(secure_attempts, attempt);
    pthread_mutex_unlock(&secure_attempts_mutex);
    VEC_DROP(attempt->dial->attempts, attempt);
    free(attempt);
}

void dial_choose(struct dial *dial, struct lws *wsi)
{
    string_list_free(&dial->addresses);
    while (dial->attempts.count > 0) {
        struct lws *other = dial->attempts.at[0]->wsi;
        forget(dial->attempts.at[0]);
        if (other == wsi)
            continue;
        lws_set_opaque_user_data(other, NULL);
        lws_set_timeout(other, PENDING_TIMEOUT_KILLED_BY_PARENT, LWS_TO_KILL_ASYNC);
    }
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

uint64_t dial_traffic(const struct dial *dial)
{
    uint64_t bytes = 0;
    VEC_EACH (attempt, dial->attempts)
        bytes += system_traffic(lws_get_socket_fd((*attempt)->wsi));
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

static void explain_silence(const struct dial *dial, struct error *error)
{
    const char *whom = dial->proxy.is_tor ? " to tor" : " to the proxy";
    error_set(error, "cannot connect%s: refused or unreachable", has_proxy(dial) ? whom : "");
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
    else if (!dial->url.secure && !has_proxy(dial) && strstr(detail, "read failed"))
        error_set(error, "no WebSocket server answers there: is the address wss:// and not ws://?");
    else if (text_starts_with(detail, "HS:") || strstr(detail, "read failed") ||
             strstr(detail, "established"))
        error_set(error, "no WebSocket server answers there (%s)", detail);
    else
        explain_silence(dial, error);
}

static void fail(struct attempt *attempt, const char *detail)
{
    struct dial *dial = attempt->dial;
    if (!attempt->refusal.message[0])
        explain(dial, attempt->wsi, detail, &attempt->refusal);
    /* What an address said tells more than another's silence. */
    if (!dial->failure.message[0] || attempt->refusal.code != ERROR_UNREACHABLE)
        dial->failure = attempt->refusal;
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
}

static void on_proxy_reply(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct attempt *attempt = watcher->data;
    char reply[KIB] = "";
    if (recv(watcher->fd, reply, sizeof reply - 1, MSG_PEEK | MSG_DONTWAIT) > 0)
        proxy_explain(&attempt->dial->proxy, reply, &attempt->refusal);
    ev_io_stop(loop, watcher);
}

static void watch_proxy(struct attempt *attempt)
{
    ev_io_init(&attempt->proxy_reply, on_proxy_reply, lws_get_socket_fd(attempt->wsi), EV_READ);
    ev_set_priority(&attempt->proxy_reply, EV_MAXPRI);
    attempt->proxy_reply.data = attempt;
    ev_io_start(loop_current(), &attempt->proxy_reply);
}

/* libwebsockets would look the proxy's name up itself, and block. So it gets the address. */
static void aim_at_proxy(const struct dial *dial, struct lws_vhost *host, const char *address)
{
    struct endpoint endpoint = dial->proxy.endpoint;
    struct buffer text = {0};
    snprintf(endpoint.host, sizeof endpoint.host, "%s", address);
    if (dial->proxy.credentials[0])
        buffer_printf(&text, "%s@", dial->proxy.credentials);
    endpoint_format(&endpoint, &text);
    lws_set_proxy(host, text.bytes);
    buffer_wipe(&text);
}

static void start_attempt(struct dial *dial, struct library *library, struct lws_vhost *host,
                          const char *address, void *user)
{
    struct attempt *attempt = NEW(struct attempt);
    struct buffer authority = {0};
    *attempt = (struct attempt){.dial = dial, .loop = loop_current(), .is_starting = true};
    VEC_PUSH(dial->attempts, attempt);
    endpoint_format(&dial->url.endpoint, &authority);
    char *name =
        copy_bytes(authority.bytes, (size_t)(strrchr(authority.bytes, ':') - authority.bytes));
    pthread_mutex_lock(&secure_attempts_mutex);
    if (dial->url.secure)
        VEC_PUSH(secure_attempts, attempt);
    pthread_mutex_unlock(&secure_attempts_mutex);
    /* libwebsockets' check of the host name fails on IPv6 addresses, so on_tls_progress has
     * OpenSSL check it. */
    const struct lws_client_connect_info info = {
        .context = library_context(library),
        .vhost = host,
        .address = has_proxy(dial) ? name : address,
        .port = dial->url.endpoint.port,
        .path = dial->url.path,
        .host = authority.bytes,
        .ssl_connection =
            LCCSCF_HTTP_NO_FOLLOW_REDIRECT |
            (dial->url.secure ? LCCSCF_USE_SSL | LCCSCF_SKIP_SERVER_CERT_HOSTNAME_CHECK : 0),
        .local_protocol_name = DIALLED_PROTOCOL,
        .alpn = "http/1.1",
        .retry_and_idle_policy = &library_no_pings,
        .opaque_user_data = user,
        .pwsi = &attempt->wsi,
    };
    attempt->wsi = lws_client_connect_via_info(&info);
    if (!attempt->wsi && !attempt->has_failed)
        fail(attempt, "");
    attempt->is_starting = false;
    if (attempt->has_failed)
        forget(attempt);
    else if (has_proxy(dial))
        watch_proxy(attempt);
    free(name);
    buffer_free(&authority);
}

static enum way way_of(const struct dial *dial)
{
    if (!has_proxy(dial))
        return WAY_DIRECT;
    return dial->proxy.is_tor ? WAY_TOR : WAY_PROXY;
}

void dial_next(struct dial *dial, struct library *library, void *user)
{
    char *address = dial->addresses.at[0];
    VEC_REMOVE(dial->addresses, 0);
    struct lws_vhost *host =
        library_client_host(library, way_of(dial), dial->url.secure, &dial->failure);
    if (host && has_proxy(dial))
        aim_at_proxy(dial, host, address);
    if (host)
        start_attempt(dial, library, host, address, user);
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
