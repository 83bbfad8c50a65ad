/* WebSocket URLs and HOST:PORT pairs. */
#ifndef MEGCHAT_NET_SYNC_WIRE_URL_H
#define MEGCHAT_NET_SYNC_WIRE_URL_H

#include "src/base/buffer.h"
#include "src/base/limits.h"

enum { DEFAULT_PORT = 7733 };

struct endpoint {
    /* An IPv6 address has no brackets here. */
    char host[MAX_URL_BYTES + 1];
    uint16_t port;
};

struct url {
    bool secure;
    struct endpoint endpoint;
    char path[MAX_URL_BYTES + 1];
};

bool url_parse(const char *text, struct url *url, struct error *error);
/* Whether it is a URL whose host only Tor can reach. */
bool url_is_onion(const char *text);
uint32_t url_count_onions(const string_list *urls);
/* For listening: HOST:PORT, [IPV6]:PORT, HOST, or :PORT or PORT alone for loopback. */
bool endpoint_parse(const char *text, struct endpoint *endpoint, struct error *error);
void endpoint_format(const struct endpoint *endpoint, struct buffer *out);

#endif
