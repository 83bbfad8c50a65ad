/* Lets Avahi's client wait on libev's default loop. */
#ifndef MEGCHAT_NET_DISCOVERY_AVAHI_LOOP_H
#define MEGCHAT_NET_DISCOVERY_AVAHI_LOOP_H

#include <avahi-common/watch.h>

extern const AvahiPoll avahi_loop;

#endif
