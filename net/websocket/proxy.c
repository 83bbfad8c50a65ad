#include "net/websocket/proxy.h"

#include "net/websocket/no_proxy.h"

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

bool proxy_choose(const char *setting, const struct endpoint *target, struct proxy *proxy,
                  struct error *error)
{
    const bool is_from_environment = strcasecmp(setting, "environment") == 0;
    const char *text = is_from_environment ? environment("https_proxy", "HTTPS_PROXY") : setting;
    *proxy = (struct proxy){0};
    if (!*text || strcasecmp(text, "none") == 0)
        return true;
    if (is_from_environment && no_proxy_has(environment("no_proxy", "NO_PROXY"), target))
        return true;
    if (!parse(text, proxy, error))
        return FAIL_AT(error, "cannot use %s",
                       is_from_environment ? "https_proxy" : "the setting proxy");
    return true;
}
