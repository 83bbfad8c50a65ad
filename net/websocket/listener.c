#include "net/websocket/listener.h"

#include "src/system/sockets.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

static int bind_to(const struct addrinfo *address, uint16_t *port)
{
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } bound = {.v6 = {0}};
    socklen_t length = sizeof bound;
    const int fd = system_stream_socket(address->ai_family);
    if (fd < 0)
        return -1;
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (address->ai_family == AF_INET6)
        setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    if (bind(fd, address->ai_addr, address->ai_addrlen) == 0 && listen(fd, SOMAXCONN) == 0 &&
        getsockname(fd, &bound.any, &length) == 0) {
        *port = ntohs(address->ai_family == AF_INET6 ? bound.v6.sin6_port : bound.v4.sin_port);
        return fd;
    }
    const int cause = errno;
    close(fd);
    errno = cause;
    return -1;
}

int listener_open(struct endpoint *endpoint, struct error *error)
{
    char port[8];
    struct addrinfo *found = NULL;
    struct buffer name = {0};
    snprintf(port, sizeof port, "%u", endpoint->port);
    endpoint_format(endpoint, &name);
    const int failure = getaddrinfo(
        endpoint->host, port,
        &(struct addrinfo){.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, &found);
    int fd = -1;
    for (const struct addrinfo *each = found;
         each && fd < 0 && (each == found || errno != EADDRINUSE); each = each->ai_next)
        fd = bind_to(each, &endpoint->port);
    if (fd < 0)
        error_set(error, "cannot listen on %s: %s", name.bytes,
                  failure ? gai_strerror(failure) : strerror(errno));
    if (found)
        freeaddrinfo(found);
    buffer_free(&name);
    return fd;
}

int listener_accept(int listener)
{
    const int fd = system_accept(listener);
    if (fd >= 0)
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return fd;
}

struct end {
    char host[NI_MAXHOST], port[NI_MAXSERV];
};

static bool name_end(int fd, bool is_own, struct end *end)
{
    struct sockaddr_storage storage;
    struct sockaddr *address = (struct sockaddr *)&storage;
    socklen_t length = sizeof storage;
    return (is_own ? getsockname(fd, address, &length) : getpeername(fd, address, &length)) == 0 &&
           getnameinfo(address, length, end->host, sizeof end->host, end->port, sizeof end->port,
                       NI_NUMERICHOST | NI_NUMERICSERV) == 0;
}

bool listener_has_accepted(int listener, int connection)
{
    struct end bound, reached;
    return name_end(listener, true, &bound) && name_end(connection, true, &reached) &&
           strcmp(bound.port, reached.port) == 0 &&
           (strcmp(bound.host, reached.host) == 0 || strcmp(bound.host, "0.0.0.0") == 0 ||
            strcmp(bound.host, "::") == 0);
}

bool listener_comes_from(int connection, int socket)
{
    struct end peer, own;
    return name_end(connection, false, &peer) && name_end(socket, true, &own) &&
           strcmp(peer.port, own.port) == 0 && strcmp(peer.host, own.host) == 0;
}
