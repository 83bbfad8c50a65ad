#include "net/websocket/no_proxy.h"

#include "src/base/text.h"

#include <arpa/inet.h>
#include <netinet/in.h>
#include <strings.h>
#include <sys/socket.h>

#define SEPARATORS ", \t\r\n"

enum { IPV4_BITS = 32, IPV6_BITS = 128 };

/* IPv4 has its mapped form here. `bits` is how many of them the text spelled. */
struct address {
    uint8_t bytes[IPV6_BITS / 8];
    uint32_t bits;
};

static bool read_address(const char *text, struct address *address)
{
    *address = (struct address){.bytes = {[10] = 0xff, [11] = 0xff}, .bits = IPV4_BITS};
    if (inet_pton(AF_INET, text, address->bytes + (IPV6_BITS - IPV4_BITS) / 8) == 1)
        return true;
    address->bits = IPV6_BITS;
    return inet_pton(AF_INET6, text, address->bytes) == 1;
}

static bool is_ipv4(const struct address *address)
{
    struct in6_addr binary;
    memcpy(&binary, address->bytes, sizeof binary);
    return IN6_IS_ADDR_V4MAPPED(&binary);
}

/* `prefix` is what followed a slash, or NULL for one address. */
static bool is_in_network(const struct address *host, const char *text, const char *prefix)
{
    struct address network;
    if (!read_address(text, &network) || is_ipv4(&network) != is_ipv4(host))
        return false;
    uint64_t bits = network.bits;
    if (prefix && !text_to_number(prefix, 0, network.bits, &bits))
        return false;
    for (uint64_t bit = 0; bit < IPV6_BITS - network.bits + bits; bit++)
        if ((host->bytes[bit / 8] ^ network.bytes[bit / 8]) & (0x80 >> bit % 8))
            return false;
    return true;
}

static size_t length_without_last_dot(const char *name)
{
    const size_t length = strlen(name);
    return length - (length > 0 && name[length - 1] == '.');
}

static bool is_in_domain(const char *host, const char *domain)
{
    const bool is_only_below = text_starts_with(domain, "*.");
    domain += is_only_below;
    domain += strspn(domain, ".");
    const size_t length = length_without_last_dot(domain),
                 host_length = length_without_last_dot(host);
    if (length == 0 || length > host_length)
        return false;
    const char *tail = host + host_length - length;
    return strncasecmp(tail, domain, length) == 0 &&
           (tail == host ? !is_only_below : tail[-1] == '.');
}

/* Ends the text at the character, and returns what followed; or NULL if it has none. */
static char *cut_at(char *text, char character)
{
    char *found = strchr(text, character);
    if (found)
        *found++ = '\0';
    return found;
}

static bool matches(char *entry, const struct endpoint *target)
{
    const char *prefix = cut_at(entry, '/'), *port = NULL;
    if (*entry == '[') {
        char *rest = cut_at(++entry, ']');
        port = rest ? cut_at(rest, ':') : NULL;
    } else if (strchr(entry, ':') == strrchr(entry, ':')) {
        port = cut_at(entry, ':');
    }
    uint64_t number = 0;
    if (port && *port && (!text_to_number(port, 1, UINT16_MAX, &number) || number != target->port))
        return false;
    if (!prefix && strcmp(entry, "*") == 0)
        return true;
    struct address host;
    if (read_address(target->host, &host))
        return is_in_network(&host, entry, prefix);
    return !prefix && is_in_domain(target->host, entry);
}

bool no_proxy_has(const char *list, const struct endpoint *target)
{
    char *copy = copy_string(list), *rest = NULL;
    char *entry = strtok_r(copy, SEPARATORS, &rest);
    while (entry && !matches(entry, target))
        entry = strtok_r(NULL, SEPARATORS, &rest);
    const bool is_listed = entry != NULL;
    free(copy);
    return is_listed;
}
