/* TCP sockets. Those made here never block, and exec closes them. A failure returns -1, and sets
 * errno. */
#ifndef MEGCHAT_SYSTEM_SOCKETS_H
#define MEGCHAT_SYSTEM_SOCKETS_H

#include <stdint.h>

int system_stream_socket(int family);
int system_accept(int listener);
/* A number that rises by the bytes that the socket moves, and by at least one when it connects.
 * Only differences have a meaning. Where the kernel does not count, only connecting shows. */
uint64_t system_traffic(int socket);

#endif
