/* One read or write of a room on a worker thread. Its end only schedules the room, whose feed then
 * takes the result. */
#ifndef MEGCHAT_NET_RELAY_NATS_ROOM_JOB_H
#define MEGCHAT_NET_RELAY_NATS_ROOM_JOB_H

#include "net/relay/nats/feed_context.h"
#include "net/relay/nats/room_stream.h"

/* Leave it alone from its start until it is over. */
struct room_job {
    struct job job;
    struct feed_context *context;
    bool is_write, is_over, is_abandoned;
    struct outcome outcome;
    struct room_read read;
    struct room_write write;
};

struct room_job *room_job_read(struct feed_context *context, const struct room_read *read);
/* Takes the write's lists. */
struct room_job *room_job_write(struct feed_context *context, const struct room_write *write);
/* One that is still running is freed when it ends. It may be NULL. */
void room_job_free(struct room_job *job);

#endif
