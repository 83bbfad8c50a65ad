#include "net/websocket/proxy.h"

#include "src/base/text.h"

#include <sodium.h>
#include <stdio.h>
#include <strings.h>

#define SCHEME "http://"

static const char *environment(const char *name, const char *in_capitals)
{
    const char *value = getenv(name);
    if (!value || !*value)
        value = getenv(in_capitals);
    return value ? value : "";
}

/* The list has hosts, domains with or without their first dot, or "*". */
static bool is_exempt(const char *host, const char *list)
{
    const size_t host_length = strlen(host);
    while (*(list += strspn(list, ", ."))) {
        const size_t length = strcspn(list, ", ");
        const char *tail = host + host_length - MIN(length, host_length);
        if (length == 1 && *list == '*')
            return true;
        if (length <= host_length && strncasecmp(tail, list, length) == 0 &&
            (tail == host || tail[-1] == '.'))
            return true;
        list += length;
    }
    return false;
}

static bool read_credentials(struct span text, struct proxy *proxy, struct error *error)
{
    size_t length = 0;
    for (size_t i = 0; i < text.length; i++) {
        uint8_t byte = (uint8_t)text.bytes[i];
        if (byte == '%' && i + 2 < text.length &&
            sodium_hex2bin(&byte, 1, text.bytes + i + 1, 2, NULL, NULL, NULL) == 0)
            i += 2;
        else
            byte = (uint8_t)text.bytes[i];
        if (byte < ' ')
            return FAIL(error, "its user name or password has a control character");
        if (length == MAX_CREDENTIALS_BYTES)
            return FAIL(error, "its user name and password are over %d bytes",
                        MAX_CREDENTIALS_BYTES);
        proxy->credentials[length++] = (char)byte;
    }
    return true;
}

static bool parse(const char *text, struct proxy *proxy, struct error *error)
{
    if (strncasecmp(text, SCHEME, strlen(SCHEME)) == 0)
        text += strlen(SCHEME);
    else if (strstr(text, "://"))
        return FAIL(error, "only an " SCHEME " proxy works");
    const char *at = strrchr(text, '@');
    if (at && !read_credentials((struct span){text, (size_t)(at - text)}, proxy, error))
        return false;
    char as_url[2 * MAX_URL_BYTES];
    struct url url;
    snprintf(as_url, sizeof as_url, "ws://%s", at ? at + 1 : text);
    if (!url_parse(as_url, &url, error))
        return FAIL(error, "it must be " SCHEME "HOST:PORT or " SCHEME "USER:PASSWORD@HOST:PORT");
    proxy->endpoint = url.endpoint;
    return true;
}

bool proxy_choose(const char *setting, const char *host, struct proxy *proxy, struct error *error)
{
    const bool is_from_environment = strcasecmp(setting, "environment") == 0;
    const char *text = is_from_environment ? environment("https_proxy", "HTTPS_PROXY") : setting;
    *proxy = (struct proxy){0};
    if (!*text || strcasecmp(text, "none") == 0)
        return true;
    if (is_from_environment && is_exempt(host, environment("no_proxy", "NO_PROXY")))
        return true;
    if (!parse(text, proxy, error))
        return FAIL_AT(error, "cannot use %s",
                       is_from_environment ? "https_proxy" : "the setting proxy");
    return true;
}

bool proxy_explain(const struct proxy *proxy, const char *reply, struct error *error)
{
    static const char start[] = "HTTP/1.x ", location[] = "\r\nLocation:";
    if (strlen(reply) < strlen(start) || !text_starts_with(reply, "HTTP/1.")) {
        error_set(error, "what answers at the proxy's address is no HTTP proxy");
        return true;
    }
    const char *status = reply + strlen(start), *place = strcasestr(reply, location);
    if (text_starts_with(status, "200"))
        return false;
    struct buffer text = {0};
    if (proxy->is_tor) {
        buffer_add_text(&text, "Tor finds nobody there: they are offline, or have just started");
    } else {
        buffer_add_text(&text, "the proxy ");
        endpoint_format(&proxy->endpoint, &text);
        buffer_add_text(&text, " answers ");
        text_add_visible(&text, (struct span){status, MIN(strcspn(status, "\r\n"), 60)}, false);
    }
    if (place) {
        place += strlen(location);
        buffer_add_text(&text, " and points to ");
        text_add_visible(&text, text_trim((struct span){place, strcspn(place, "\r\n")}), false);
    }
    if (text_starts_with(status, "407") || text_starts_with(status, "401"))
        buffer_add_text(&text, ": check the user name and the password in the setting proxy");
    error_set(error, "%s", text.bytes);
    error->code = proxy->is_tor ? ERROR_NOT_FOUND : ERROR_OTHER;
    buffer_free(&text);
    return true;
}
