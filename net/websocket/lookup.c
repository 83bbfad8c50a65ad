#include "net/websocket/lookup.h"

#include "src/base/background.h"
#include "src/system/descriptors.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

enum { MAX_ADDRESSES = 32 };

struct lookup {
    struct background *work;
    char *host;
    /* The starter closes the first end, because its event loop may still look at that. */
    int pipe[2];
    /* Once this is set, the other thread leaves the rest alone. */
    atomic_bool is_answered;
    int failure;
    struct addrinfo *found;
};

static void answer(void *context)
{
    struct lookup *lookup = context;
    lookup->failure = getaddrinfo(lookup->host, NULL,
                                  &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &lookup->found);
    lookup->is_answered = true;
    /* This fails if the lookup was abandoned. No SIGPIPE follows, since this thread takes none. */
    const ssize_t written = write(lookup->pipe[1], "", 1);
    (void)written;
}

static void discard(void *context)
{
    struct lookup *lookup = context;
    if (lookup->found)
        freeaddrinfo(lookup->found);
    close(lookup->pipe[1]);
    free(lookup->host);
    free(lookup);
}

struct lookup *lookup_start(const char *host, struct error *error)
{
    int ends[2];
    if (!system_pipe(ends, false)) {
        error_set_errno(error, "cannot look up %s", host);
        return NULL;
    }
    struct lookup *lookup = NEW(struct lookup);
    *lookup = (struct lookup){.host = copy_string(host), .pipe = {ends[0], ends[1]}};
    lookup->work = background_start(answer, discard, lookup, false);
    return lookup;
}

void lookup_free(struct lookup *lookup)
{
    if (!lookup)
        return;
    close(lookup->pipe[0]);
    background_release(lookup->work);
}

int lookup_descriptor(const struct lookup *lookup)
{
    return lookup->pipe[0];
}

static bool is_ipv6(const char *address)
{
    return strchr(address, ':') != NULL;
}

static void alternate_families(string_list *addresses)
{
    for (uint32_t i = 1; i < addresses->count; i++) {
        uint32_t other = i;
        while (other < addresses->count &&
               is_ipv6(addresses->at[other]) == is_ipv6(addresses->at[i - 1]))
            other++;
        if (other == addresses->count)
            return;
        char *address = addresses->at[other];
        memmove(&addresses->at[i + 1], &addresses->at[i], (other - i) * sizeof *addresses->at);
        addresses->at[i] = address;
    }
}

bool lookup_finish(const struct lookup *lookup, string_list *addresses, struct error *error)
{
    if (!lookup->is_answered)
        return FAIL(error, "the name lookup gave no answer");
    if (lookup->failure)
        return FAIL(error, "cannot look up %s: %s", lookup->host, gai_strerror(lookup->failure));
    for (const struct addrinfo *each = lookup->found; each && addresses->count < MAX_ADDRESSES;
         each = each->ai_next) {
        char address[NI_MAXHOST];
        if (getnameinfo(each->ai_addr, each->ai_addrlen, address, sizeof address, NULL, 0,
                        NI_NUMERICHOST) == 0)
            string_list_add(addresses, address);
    }
    alternate_families(addresses);
    return true;
}

void lookup_own_address(char *host, size_t size)
{
    struct ifaddrs *all = NULL;
    snprintf(host, size, "127.0.0.1");
    if (getifaddrs(&all) != 0)
        return;
    for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
        const bool usable = each->ifa_addr && each->ifa_addr->sa_family == AF_INET &&
                            (each->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING;
        if (usable && getnameinfo(each->ifa_addr, sizeof(struct sockaddr_in), host, (socklen_t)size,
                                  NULL, 0, NI_NUMERICHOST) == 0)
            break;
    }
    freeifaddrs(all);
}
