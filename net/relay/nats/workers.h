/* Threads for calls that block. A job's result comes back on libev's default loop. */
#ifndef MEGCHAT_NET_RELAY_NATS_WORKERS_H
#define MEGCHAT_NET_RELAY_NATS_WORKERS_H

#include <stdint.h>
#include <sys/queue.h>

struct job {
    /* Runs on a worker. May be NULL, to pass a job from any thread to the loop. */
    void (*work)(struct job *job);
    /* Runs on the loop, and frees the job. */
    void (*finish)(struct job *job);
    STAILQ_ENTRY(job) link;
};

struct workers;

struct workers *workers_new(uint32_t threads);
/* Waits for the jobs that have started. Later ones are finished without their work. */
void workers_stop(struct workers *workers);
/* Finishes what is left. */
void workers_free(struct workers *workers);
void workers_submit(struct workers *workers, struct job *job);

#endif
