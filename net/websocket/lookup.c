#include "net/websocket/lookup.h"

#include "src/base/buffer.h"
#include "src/base/pool.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>
#include <stdio.h>
#include <unistd.h>

enum { MAX_ANSWER_BYTES = 1024 };

struct question {
    int socket;
    char *host;
};

/* The answer is one message: addresses, each followed by a space; or '!' and the failure. */
static void *answer(void *context)
{
    struct question *question = context;
    struct addrinfo *found = NULL;
    struct buffer text = {0};
    const int failure =
        getaddrinfo(question->host, NULL, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (failure)
        buffer_printf(&text, "!cannot look up %s: %s", question->host, gai_strerror(failure));
    for (const struct addrinfo *each = found; each && text.length < MAX_ANSWER_BYTES / 2;
         each = each->ai_next) {
        char address[NI_MAXHOST];
        if (getnameinfo(each->ai_addr, each->ai_addrlen, address, sizeof address, NULL, 0,
                        NI_NUMERICHOST) == 0)
            buffer_printf(&text, "%s ", address);
    }
    if (found)
        freeaddrinfo(found);
    const int socket = question->socket;
    char message[MAX_ANSWER_BYTES];
    snprintf(message, sizeof message, "%s", buffer_text(&text));
    buffer_free(&text);
    free(question->host);
    free(question);
    send(socket, message, strlen(message), MSG_NOSIGNAL);
    close(socket);
    return NULL;
}

int lookup_start(const char *host, struct error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        error_set_errno(error, "cannot look up %s", host);
        return -1;
    }
    struct question *question = NEW(struct question);
    *question = (struct question){ends[1], copy_string(host)};
    pthread_t thread;
    if (thread_start(&thread, answer, question))
        pthread_detach(thread);
    else
        answer(question);
    return ends[0];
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

bool lookup_finish(int lookup, string_list *addresses, struct error *error)
{
    char message[MAX_ANSWER_BYTES + 1] = "";
    if (recv(lookup, message, MAX_ANSWER_BYTES, MSG_DONTWAIT) <= 0)
        return FAIL(error, "the name lookup gave no answer");
    if (message[0] == '!')
        return FAIL(error, "%s", message + 1);
    for (char *rest = message; rest && *rest;)
        string_list_add(addresses, strsep(&rest, " "));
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
