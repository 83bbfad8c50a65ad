#include "net/websocket/dial.h"

#include "net/websocket/lookup.h"
#include "src/base/text.h"

struct dial {
    struct url url;
    /* -1 once it is over. */
    int lookup;
    /* Those still to try. */
    string_list addresses;
};

struct dial *dial_new(const char *url, struct error *error)
{
    struct dial dial = {0};
    if (!url_parse(url, &dial.url, error))
        return NULL;
    dial.lookup = lookup_start(dial.url.endpoint.host, error);
    if (dial.lookup < 0)
        return NULL;
    return memcpy(NEW(struct dial), &dial, sizeof dial);
}

void dial_free(struct dial *dial)
{
    if (!dial)
        return;
    if (dial->lookup >= 0)
        close(dial->lookup);
    string_list_free(&dial->addresses);
    free(dial);
}

const struct url *dial_url(const struct dial *dial)
{
    return &dial->url;
}

int dial_lookup(const struct dial *dial)
{
    return dial->lookup;
}

bool dial_finish_lookup(struct dial *dial, struct error *error)
{
    const bool ok = lookup_finish(dial->lookup, &dial->addresses, error);
    close(dial->lookup);
    dial->lookup = -1;
    return ok;
}

bool dial_has_next(const struct dial *dial)
{
    return dial->addresses.count > 0;
}

struct lws *dial_next(struct dial *dial, struct library *library, void *user, struct error *error)
{
    char *address = dial->addresses.at[0];
    VEC_REMOVE(dial->addresses, 0);
    struct lws_vhost *host = library_client_host(library, dial->url.secure, error);
    if (!host) {
        free(address);
        return NULL;
    }
    struct buffer authority = {0};
    endpoint_format(&dial->url.endpoint, &authority);
    /* Its check of the host name fails on IP addresses, so connection_establish makes that check.
     */
    const struct lws_client_connect_info info = {
        .context = library_context(library),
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
        .opaque_user_data = user,
    };
    struct lws *wsi = lws_client_connect_via_info(&info);
    error->message[0] = '\0';
    buffer_free(&authority);
    free(address);
    return wsi;
}

void dial_explain(const struct dial *dial, struct lws *wsi, const char *detail, struct error *error)
{
    const char *distrust = tls_distrust(wsi ? lws_get_ssl(wsi) : NULL);
    if (distrust)
        error_set(error, "its TLS certificate is not trusted: %s", distrust);
    else if (strcasestr(detail, "tls") || strcasestr(detail, "ssl"))
        error_set(error, "the TLS handshake failed: is the address ws:// and not wss://?");
    else if (!dial->url.secure && strstr(detail, "read failed"))
        error_set(error, "no WebSocket server answers there: is the address wss:// and not ws://?");
    else if (text_starts_with(detail, "HS:") || strstr(detail, "read failed") ||
             strstr(detail, "established"))
        error_set(error, "no WebSocket server answers there (%s)", detail);
    else
        error_set(error, "cannot connect: refused or unreachable");
}
