#include "net/websocket/traffic.h"

#include "src/system/sockets.h"

uint64_t traffic_on(int socket)
{
    return system_traffic(socket);
}
