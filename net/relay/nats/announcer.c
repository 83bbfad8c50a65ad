#include "net/relay/nats/announcer.h"

#include <stdlib.h>

#include "net/relay/nats/workers.h"

enum { MAX_UNSENT = 4096 };

struct announcer {
    struct broker *broker;
    struct workers *worker;
    void (*listening)(void *context, const struct room_id *room);
    void *context;
    uint32_t unsent;
    bool has_stopped;
};

struct telling {
    struct job job;
    struct announcer *announcer;
    struct nats_name subject;
    struct buffer body;
};

struct interest {
    struct job job;
    struct announcer *announcer;
    struct room_id room;
    bool listens;
};

static void run_telling(struct job *job)
{
    const struct telling *telling = CONTAINER_OF(job, struct telling, job);
    struct call call = call_begin(telling->announcer->broker);
    call_tell(&call, telling->subject.text, buffer_span(&telling->body));
    call_end(&call);
}

static void finish_telling(struct job *job)
{
    struct telling *telling = CONTAINER_OF(job, struct telling, job);
    telling->announcer->unsent--;
    buffer_free(&telling->body);
    free(telling);
}

void announcer_tell(struct announcer *announcer, struct nats_name subject, struct span body)
{
    if (announcer->unsent == MAX_UNSENT || announcer->has_stopped)
        return;
    struct telling *telling = NEW(struct telling);
    *telling = (struct telling){.job = {.work = run_telling, .finish = finish_telling},
                                .announcer = announcer,
                                .subject = subject};
    buffer_add(&telling->body, body.bytes, body.length);
    announcer->unsent++;
    workers_submit(announcer->worker, &telling->job);
}

static void run_interest(struct job *job)
{
    const struct interest *interest = CONTAINER_OF(job, struct interest, job);
    broker_listen(interest->announcer->broker, &interest->room, interest->listens);
}

static void finish_interest(struct job *job)
{
    struct interest *interest = CONTAINER_OF(job, struct interest, job);
    const struct announcer *announcer = interest->announcer;
    if (interest->listens && !announcer->has_stopped)
        announcer->listening(announcer->context, &interest->room);
    free(interest);
}

void announcer_listen(struct announcer *announcer, const struct room_id *room, bool listens)
{
    struct interest *interest = NEW(struct interest);
    *interest = (struct interest){.job = {.work = run_interest, .finish = finish_interest},
                                  .announcer = announcer,
                                  .room = *room,
                                  .listens = listens};
    workers_submit(announcer->worker, &interest->job);
}

struct announcer *announcer_new(struct broker *broker,
                                void (*listening)(void *context, const struct room_id *room),
                                void *context)
{
    struct announcer *announcer = NEW(struct announcer);
    *announcer = (struct announcer){
        .broker = broker, .worker = workers_new(1), .listening = listening, .context = context};
    return announcer;
}

void announcer_stop(struct announcer *announcer)
{
    announcer->has_stopped = true;
    workers_stop(announcer->worker);
}

void announcer_free(struct announcer *announcer)
{
    workers_free(announcer->worker);
    free(announcer);
}
