#include "net/websocket/client_address.h"

#include <arpa/inet.h>
#include <libwebsockets.h>
#include <string.h>

#include "src/base/text.h"

enum { MAX_FORWARDED_BYTES = 4096, IPV4_IN_IPV6_AT = 12 };

bool client_address_parse(struct span text, struct client_address *address)
{
    struct client_address given = {""};
    struct in6_addr binary;
    text = text_trim(text);
    if (text.length >= sizeof given.text)
        return false;
    memcpy(given.text, text.bytes, text.length);
    if (inet_pton(AF_INET, given.text, &binary) == 1)
        return inet_ntop(AF_INET, &binary, address->text, sizeof address->text) != NULL;
    if (inet_pton(AF_INET6, given.text, &binary) != 1)
        return false;
    if (IN6_IS_ADDR_V4MAPPED(&binary))
        return inet_ntop(AF_INET, binary.s6_addr + IPV4_IN_IPV6_AT, address->text,
                         sizeof address->text) != NULL;
    return inet_ntop(AF_INET6, &binary, address->text, sizeof address->text) != NULL;
}

/* Each proxy adds its own peer at the end. What stands before an untrusted one may be made up. */
struct client_address client_address_of(struct lws *wsi, const string_list *trusted_proxies)
{
    struct client_address address = {""};
    char forwarded[MAX_FORWARDED_BYTES] = "";
    lws_get_peer_simple(wsi, address.text, sizeof address.text);
    client_address_parse(span_of(address.text), &address);
    if (!trusted_proxies ||
        lws_hdr_copy(wsi, forwarded, sizeof forwarded, WSI_TOKEN_X_FORWARDED_FOR) <= 0)
        return address;
    while (*forwarded && string_list_has(trusted_proxies, address.text)) {
        char *comma = strrchr(forwarded, ',');
        if (!client_address_parse(span_of(comma ? comma + 1 : forwarded), &address))
            break;
        *(comma ? comma : forwarded) = '\0';
    }
    return address;
}
