#include "net/sync/wire/url.h"

#include "src/base/text.h"
#include "src/room/intent.h"

#include <arpa/inet.h>
#include <stdio.h>

#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._"

/* Keeps the endpoint's port if the text has none. */
static bool read_authority(const char *text, uint16_t least_port, struct endpoint *endpoint,
                           struct error *error)
{
    const bool bracketed = text[0] == '[';
    const size_t length = bracketed ? strcspn(++text, "]") : strspn(text, HOST_CHARACTERS);
    struct in6_addr address;
    uint64_t port = endpoint->port;
    snprintf(endpoint->host, sizeof endpoint->host, "%.*s", (int)length, text);
    if (bracketed && (text[length] != ']' || inet_pton(AF_INET6, endpoint->host, &address) != 1))
        return FAIL(error, "there is no IPv6 address between its brackets");
    const char *rest = text + length + bracketed;
    if (*rest && *rest != ':')
        return FAIL(error, "its host has a character that no host name has");
    if (*rest && strchr(rest + 1, ':'))
        return FAIL(error, "an IPv6 address needs brackets, as in [::1]:%d", DEFAULT_PORT);
    if (*rest && !text_to_number(rest + 1, least_port, UINT16_MAX, &port))
        return FAIL(error, "its port must be a number from %u to 65535", least_port);
    endpoint->port = (uint16_t)port;
    return true;
}

static bool read_url(const char *text, struct url *url, struct error *error)
{
    url->secure = text_starts_with(text, "wss://");
    if (!url->secure && !text_starts_with(text, "ws://"))
        return FAIL(error, "it must start with ws:// or wss://");
    if (!address_is_well_formed(span_of(text)))
        return FAIL(error, "it must be at most %d ASCII characters, without spaces or commas",
                    MAX_URL_BYTES);
    text = strchr(text, '/') + 2;
    const size_t length = strcspn(text, "/");
    char authority[MAX_URL_BYTES + 1];
    snprintf(authority, sizeof authority, "%.*s", (int)length, text);
    snprintf(url->path, sizeof url->path, "%s", text[length] ? text + length : "/");
    url->endpoint.port = url->secure ? 443 : 80;
    if (!read_authority(authority, 1, &url->endpoint, error))
        return false;
    if (!url->endpoint.host[0])
        return FAIL(error, "it names no host");
    return true;
}

bool url_parse(const char *text, struct url *url, struct error *error)
{
    /* A link holds a secret, so it is not quoted. */
    if (text_starts_with(text, "megchat:"))
        return FAIL_AS(ERROR_INVALID, error,
                       "that is an invitation link, not an address: use join");
    if (!read_url(text, url, error))
        return FAIL_AT(error, "'%.80s' is no address", text);
    return true;
}

bool url_is_onion(const char *text)
{
    struct url url;
    struct error why_not;
    if (!strcasestr(text, ".onion") || !read_url(text, &url, &why_not))
        return false;
    size_t length = strlen(url.endpoint.host);
    while (length > 0 && url.endpoint.host[length - 1] == '.')
        url.endpoint.host[--length] = '\0';
    const char *last_label = strrchr(url.endpoint.host, '.');
    return last_label && strcasecmp(last_label, ".onion") == 0;
}

uint32_t url_count_onions(const string_list *urls)
{
    uint32_t count = 0;
    VEC_EACH (url, *urls)
        count += url_is_onion(*url);
    return count;
}

bool endpoint_parse(const char *text, struct endpoint *endpoint, struct error *error)
{
    uint64_t port = DEFAULT_PORT;
    const bool port_alone = text_to_number(text, 0, UINT16_MAX, &port);
    *endpoint = (struct endpoint){.port = (uint16_t)port};
    if (text_starts_with(text, "ws://"))
        text += strlen("ws://");
    if (!port_alone && !read_authority(text, 0, endpoint, error))
        return FAIL_AT(error, "'%.80s' is no HOST:PORT", text);
    if (!endpoint->host[0])
        snprintf(endpoint->host, sizeof endpoint->host, "127.0.0.1");
    return true;
}

void endpoint_format(const struct endpoint *endpoint, struct buffer *out)
{
    buffer_printf(out, strchr(endpoint->host, ':') ? "[%s]:%u" : "%s:%u", endpoint->host,
                  endpoint->port);
}
