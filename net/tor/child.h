/* A tor process of our own: its configuration, its start and end, and what its log says. */
#ifndef MEGCHAT_NET_TOR_CHILD_H
#define MEGCHAT_NET_TOR_CHILD_H

#include "net/websocket/proxy.h"

#include <sys/types.h>

struct child_options {
    /* It keeps its data here, and finds its onion key in `service` below. */
    const char *folder;
    /* A file of further settings, or "". */
    const char *torrc;
    struct proxy proxy;
    /* The loopback port to which its onion service leads; 0 for no service. */
    uint16_t service_port;
};

/* Zeroed, it is not running. */
struct child {
    pid_t pid;
    /* Readable when child_read has work. */
    int log;
    struct buffer partial_line;
    uint32_t percent;
    uint16_t tunnel_port;
    struct error complaint;
};

/* Fails, saying how to install tor, if there is none. */
bool child_is_installed(struct error *error);
bool child_start(struct child *child, const struct child_options *options, struct error *error);
/* False once tor has ended. */
bool child_read(struct child *child);
void child_stop(struct child *child);

#endif
