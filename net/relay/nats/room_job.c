#include "net/relay/nats/room_job.h"

#include <stdlib.h>

static void run(struct job *base)
{
    struct room_job *job = CONTAINER_OF(base, struct room_job, job);
    struct call call = call_begin(job->context->broker);
    if (job->is_write)
        room_stream_write(&call, job->context->headroom, &job->write);
    else
        room_stream_read(&call, &job->read);
    job->outcome = call_end(&call);
}

static void finish(struct job *base)
{
    struct room_job *job = CONTAINER_OF(base, struct room_job, job);
    job->is_over = true;
    receipts_note(job->context->receipts, &job->write.room, &job->write.stored);
    if (job->is_abandoned)
        room_job_free(job);
    else
        VEC_PUSH(job->context->scheduled, job->is_write ? job->write.room : job->read.room);
}

static struct room_job *start(struct room_job terms)
{
    struct room_job *job = NEW(struct room_job);
    *job = terms;
    job->job = (struct job){.work = run, .finish = finish};
    workers_submit(job->context->workers, &job->job);
    return job;
}

struct room_job *room_job_read(struct feed_context *context, const struct room_read *read)
{
    return start((struct room_job){.context = context, .read = *read});
}

struct room_job *room_job_write(struct feed_context *context, const struct room_write *write)
{
    return start((struct room_job){.context = context, .is_write = true, .write = *write});
}

void room_job_free(struct room_job *job)
{
    if (!job)
        return;
    job->is_abandoned = true;
    if (!job->is_over)
        return;
    stored_list_free(&job->read.messages);
    room_write_free(&job->write);
    free(job);
}
