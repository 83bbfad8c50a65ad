/* Threads that leave signals to the main one. */
#ifndef MEGCHAT_BASE_THREAD_H
#define MEGCHAT_BASE_THREAD_H

#include <pthread.h>
#include <stdbool.h>

bool thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

#endif
