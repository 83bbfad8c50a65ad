#include "src/system/sockets.h"

#include "src/system/descriptors.h"

#include <netinet/in.h>
#include <sys/socket.h>

#ifdef HAVE_TCP_BYTE_COUNTS
#include <linux/tcp.h>
#else
#include <netinet/tcp.h>
#endif

enum { MOST_UNSENT_BYTES = 256 * 1024 };

int system_stream_socket(int family)
{
#ifdef HAVE_ACCEPT4
    return socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
#else
    return system_adopt(socket(family, SOCK_STREAM, 0), false);
#endif
}

int system_accept(int listener)
{
#ifdef HAVE_ACCEPT4
    const int socket = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
#else
    const int socket = system_adopt(accept(listener, NULL, NULL), false);
#endif
#ifdef TCP_NOTSENT_LOWAT
    /* Else the kernel queues megabytes of a history, and a new message waits behind them. */
    if (socket >= 0)
        setsockopt(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){MOST_UNSENT_BYTES}, sizeof(int));
#endif
    return socket;
}

uint64_t system_traffic(int socket)
{
#if defined HAVE_TCP_BYTE_COUNTS
    struct tcp_info info = {0};
    if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info}) != 0)
        return 0;
    return info.tcpi_bytes_received + info.tcpi_bytes_acked;
#else
    struct sockaddr_storage peer;
    if (getpeername(socket, (struct sockaddr *)&peer, &(socklen_t){sizeof peer}) != 0)
        return 0;
#if defined HAVE_TCP_CONNECTION_INFO
    struct tcp_connection_info info = {0};
    getsockopt(socket, IPPROTO_TCP, TCP_CONNECTION_INFO, &info, &(socklen_t){sizeof info});
    return 1 + info.tcpi_rxbytes + info.tcpi_txbytes - info.tcpi_txretransmitbytes;
#elif defined HAVE_TCP_SEQUENCE_NUMBERS
    struct tcp_info info = {0};
    getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
    return 1 + (uint64_t)info.tcpi_rcv_nxt + info.tcpi_snd_nxt;
#else
    return 1;
#endif
#endif
}
