/* Threads that call one function, once for each request. The program's threads all come from here,
 * and leave signals to the main one. */
#ifndef MEGCHAT_BASE_POOL_H
#define MEGCHAT_BASE_POOL_H

#include <stdbool.h>
#include <stdint.h>

struct pool;

/* It starts one thread, and up to that many as calls pile up. NULL if not one starts. The next
 * three then do nothing. */
struct pool *pool_new(uint32_t threads, void (*run)(void *context), void *context);
/* Safe on any thread. */
void pool_request(struct pool *pool, uint32_t calls);
/* Drops the calls that have not started, and waits for the others. */
void pool_cancel(struct pool *pool);
/* Waits for every call that was requested. */
void pool_free(struct pool *pool);
/* One call, for which nobody waits. False if no thread starts. */
bool pool_run_detached(void (*run)(void *context), void *context);

#endif
