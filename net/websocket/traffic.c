#include "net/websocket/traffic.h"

#include <linux/tcp.h>
#include <netinet/in.h>

uint64_t traffic_on(int socket)
{
    struct tcp_info info = {0};
    if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info}) != 0)
        return 0;
    return info.tcpi_bytes_received + info.tcpi_bytes_acked;
}
