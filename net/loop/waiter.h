/* Lets another event loop wait for a libev loop, which shows neither its descriptors nor its next
 * timer. A thread waits in its place, and makes a descriptor readable. That thread runs no
 * callback. */
#ifndef MEGCHAT_NET_LOOP_WAITER_H
#define MEGCHAT_NET_LOOP_WAITER_H

#include <ev.h>
#include <stdbool.h>

struct waiter;

/* NULL, with errno, if it cannot start. It returns with the loop held. */
struct waiter *waiter_new(struct ev_loop *loop);
/* The loop must be held. */
void waiter_free(struct waiter *waiter);
int waiter_fd(const struct waiter *waiter);

/* The loop may be used only between these two. If watchers may have changed, the thread looks
 * again. */
void waiter_hold(struct waiter *waiter);
void waiter_release(struct waiter *waiter, bool has_changed);
/* With the loop held: runs the callbacks that are due. */
void waiter_run_callbacks(struct waiter *waiter);

#endif
