/* The libev loop that the network code puts its watchers on. It is libev's default loop unless this
 * thread has chosen another, as the library does in each call: every home has a loop of its own. */
#ifndef MEGCHAT_NET_LOOP_LOOP_H
#define MEGCHAT_NET_LOOP_LOOP_H

#include <ev.h>

struct ev_loop *loop_current(void);
/* NULL chooses the default one. */
void loop_choose(struct ev_loop *loop);

#endif
