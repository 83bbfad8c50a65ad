#include "net/relay/nats/shards.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "net/relay/nats/retry.h"
#include "net/relay/nats/workers.h"
#include "src/base/logger.h"

enum {
    AUDIT_MS = 15000,
    /* A receipt that has not come in this time is not going to. */
    RECEIPT_MS = 5000,
    RETRY_MS = 250,
    LONGEST_CONNECT_PAUSE_MS = 2000,
    /* nats-server 2.9 answers each write to a full server by electing another leader. */
    FULL_RETRY_MS = 5000,
    /* An operator who restores a stream deletes it first, and needs its name to stay free. */
    RESTORE_MS = 60000
};

/* `since` is 0 while all is well. */
struct trouble {
    int64_t since;
    bool is_outage, is_full;
    struct error cause;
};

struct shard {
    uint64_t epoch, audited, last_heard, bytes;
    /* See struct audit. */
    range_list accounted;
    struct position anchor, newest;
    /* Until the next audit ends, the stream may have been restored, and so reuse its numbers. */
    bool is_in_doubt;
    bool is_running, is_due_again, was_seen_on_this_line;
    int64_t due_at, seen_at;
    struct trouble reading, writing;
    string_list servers;
};

struct shards {
    struct broker *broker;
    struct headroom *headroom;
    uint32_t replicas;
    struct shard_listener listener;
    struct workers *workers;
    struct shard all[STREAM_COUNT];
    bool is_connected, is_connecting, is_stopping;
    int64_t connect_at, connect_pause, balanced_at, surveyed_at;
    /* The second is true until a thorough survey has succeeded on this connection. */
    bool is_surveying, owes_survey;
    /* What the log was last told, or empty. */
    struct error told;
};

struct task {
    struct job job;
    struct shards *shards;
    struct audit audit;
    bool is_thorough;
    struct outcome outcome;
};

static int64_t now(void)
{
    return system_clock.steady(&system_clock);
}

static struct task *task_of(struct job *job)
{
    return CONTAINER_OF(job, struct task, job);
}

static struct task *task_new(struct shards *shards, void (*work)(struct job *),
                             void (*finish)(struct job *))
{
    struct task *task = NEW(struct task);
    *task = (struct task){.job = {.work = work, .finish = finish}, .shards = shards};
    return task;
}

static void note_outcome(struct trouble *trouble, const struct outcome *outcome)
{
    if (outcome->ok) {
        *trouble = (struct trouble){0};
        return;
    }
    trouble->since = trouble->since ? trouble->since : now();
    /* A full store also times out, as its leaders change. */
    if (!trouble->is_full)
        trouble->cause = outcome->error;
    trouble->is_full |= outcome->is_full;
    trouble->is_outage |= outcome->is_full;
}

static void doubt(struct shard *shard)
{
    shard->is_in_doubt = true;
    shard->is_due_again = shard->is_running;
    shard->due_at = MIN(shard->due_at, now() + RETRY_MS);
}

void shards_audit_soon(struct shards *shards, uint32_t stream)
{
    shards->all[stream].due_at = MIN(shards->all[stream].due_at, now() + RETRY_MS);
}

void shards_account_for(struct shards *shards, uint32_t stream, struct range range)
{
    ranges_add(&shards->all[stream].accounted, range);
}

void shards_rely_on(struct shards *shards, uint32_t stream, struct position at)
{
    struct shard *shard = &shards->all[stream];
    if (!shard->is_in_doubt && at.sequence > MAX(shard->newest.sequence, shard->anchor.sequence))
        shard->newest = at;
}

void shards_hear(struct shards *shards, uint32_t stream, struct position at)
{
    struct shard *shard = &shards->all[stream];
    if (at.sequence <= shard->last_heard)
        doubt(shard);
    shard->last_heard = at.sequence;
    shards_rely_on(shards, stream, at);
    shards_account_for(shards, stream, (struct range){at.sequence, at.sequence});
}

/* The words are compared only so that the log does not get the same ones twice. */
static void tell_log(struct shards *shards)
{
    const char *outage = shards_write_outage(shards, STREAM_COUNT);
    if (outage && !shards->told.message[0])
        logger_write(LEVEL_WARNING, "cannot store: %s", outage);
    else if (outage && strcmp(outage, shards->told.message) != 0 && !shards->is_connected)
        logger_once("still cannot store: %s", outage);
    else if (!outage && shards->told.message[0])
        logger_write(LEVEL_WARNING, "the outage is over: JetStream stores again");
    error_set(&shards->told, "%s", outage ? outage : "");
}

static void announce(struct shards *shards)
{
    tell_log(shards);
    shards->listener.changed(shards->listener.context);
}

void shards_note_failure(struct shards *shards, uint32_t stream, const struct outcome *outcome,
                         bool was_writing)
{
    struct shard *shard = &shards->all[stream];
    const bool was_outage = shard->writing.is_outage;
    note_outcome(was_writing ? &shard->writing : &shard->reading, outcome);
    shard->due_at = MIN(shard->due_at, now() + (outcome->is_full ? FULL_RETRY_MS : RETRY_MS));
    if (shard->writing.is_outage != was_outage)
        announce(shards);
}

static void take_findings(struct shard *shard, struct audit *audit, bool was_due_again)
{
    if (audit->has_lost_messages) {
        logger_write(LEVEL_WARNING,
                     "the stream %s has lost messages, as after a purge or a restore: storing what "
                     "is here again",
                     layout_stream(audit->stream).text);
        shard->last_heard = 0;
    }
    if (audit->starts_over)
        VEC_FREE(shard->accounted);
    if (audit->exists)
        ranges_add(&shard->accounted, (struct range){1, audit->scan_until});
    if (audit->has_lost_messages || shard->newest.sequence <= audit->anchor.sequence)
        shard->newest = (struct position){0};
    shard->anchor = audit->anchor;
    shard->epoch = audit->exists ? audit->epoch : 0;
    shard->audited = audit->last;
    shard->bytes = audit->bytes;
    shard->seen_at = now();
    shard->was_seen_on_this_line = true;
    string_list_free(&shard->servers);
    shard->servers = audit->servers;
    audit->servers = (string_list){0};
    shard->is_in_doubt = was_due_again;
}

static void run_audit(struct job *job)
{
    audit_run(task_of(job)->shards->broker, task_of(job)->shards->headroom, &task_of(job)->audit);
}

static void finish_audit(struct job *job)
{
    struct task *task = task_of(job);
    struct shards *shards = task->shards;
    struct audit *audit = &task->audit;
    struct shard *shard = &shards->all[audit->stream];
    const bool had_trouble = shard->reading.since || shard->writing.since,
               was_due_again = shard->is_due_again;
    shard->is_running = shard->is_due_again = false;
    if (!shards->is_stopping && shards->is_connected) {
        note_outcome(&shard->reading, &audit->reading);
        if (audit->probes)
            note_outcome(&shard->writing, &audit->writing);
        const bool is_well = !shard->reading.since && !shard->writing.since && !was_due_again;
        const int64_t pause = is_well ? AUDIT_MS : RETRY_MS;
        shard->due_at = now() + (audit->writing.is_full ? FULL_RETRY_MS : pause);
        if (audit->reading.ok) {
            take_findings(shard, audit, was_due_again);
            shards->listener.audited(shards->listener.context, audit);
        }
        if (had_trouble)
            announce(shards);
    }
    audit_free(audit);
    free(task);
}

static void start_audit(struct shards *shards, uint32_t stream)
{
    struct shard *shard = &shards->all[stream];
    struct task *task = task_new(shards, run_audit, finish_audit);
    task->audit = (struct audit){.stream = stream,
                                 .replicas = shards->replicas,
                                 .may_create = !shard->was_seen_on_this_line ||
                                               now() - shard->seen_at >= RESTORE_MS,
                                 .probes = shard->writing.since != 0,
                                 .was_full = shard->writing.is_full,
                                 .last = shard->audited,
                                 .anchor = shard->anchor,
                                 .newest = shard->newest,
                                 .epoch = shard->epoch};
    /* The receipts for what has come since the last audit may still be on their way. */
    task->audit.scan_until =
        stream < SHARD_COUNT && !shard->is_in_doubt ? shard->audited : UINT64_MAX;
    VEC_EACH (range, shard->accounted)
        VEC_PUSH(task->audit.accounted, *range);
    shard->is_running = true;
    workers_submit(shards->workers, &task->job);
}

static void note_no_connection(struct shards *shards, const struct outcome *outcome)
{
    shards->is_connected = false;
    shards->owes_survey = true;
    for (struct shard *shard = shards->all; shard < shards->all + STREAM_COUNT; shard++) {
        shard->writing.is_full = false;
        note_outcome(&shard->reading, outcome);
        note_outcome(&shard->writing, outcome);
        shard->last_heard = 0;
        shard->was_seen_on_this_line = false;
        doubt(shard);
        shard->due_at = 0;
    }
}

static void run_connect(struct job *job)
{
    struct task *task = task_of(job);
    task->outcome.ok = broker_connect(task->shards->broker, &task->outcome.error);
}

static void finish_connect(struct job *job)
{
    struct task *task = task_of(job);
    struct shards *shards = task->shards;
    shards->is_connecting = false;
    shards->is_connected = task->outcome.ok;
    shards->connect_pause =
        task->outcome.ok ? 0 : MIN(shards->connect_pause + RETRY_MS, LONGEST_CONNECT_PAUSE_MS);
    shards->connect_at = now() + shards->connect_pause;
    if (!shards->is_stopping && !task->outcome.ok) {
        note_no_connection(shards, &task->outcome);
        for (uint32_t i = 0; i < STREAM_COUNT; i++)
            shards->all[i].reading.is_outage = shards->all[i].writing.is_outage = true;
        announce(shards);
    }
    for (uint32_t i = 0; !shards->is_stopping && task->outcome.ok && i < STREAM_COUNT; i++)
        if (!shards->all[i].is_running)
            start_audit(shards, i);
    free(task);
}

/* libnats has no function for this request. */
static void run_step_down(struct job *job)
{
    struct call call = call_begin(task_of(job)->shards->broker);
    call_ask(
        &call,
        layout_name("STREAM.LEADER.STEPDOWN.%s", layout_stream(task_of(job)->audit.stream).text),
        NULL, 0);
    call_end(&call);
}

static void finish_step_down(struct job *job)
{
    shards_audit_soon(task_of(job)->shards, task_of(job)->audit.stream);
    free(task_of(job));
}

static uint32_t count_led_by(const struct shards *shards, const char *server)
{
    uint32_t count = 0;
    for (const struct shard *shard = shards->all; shard < shards->all + SHARD_COUNT; shard++)
        count += shard->servers.count > 0 && strcmp(shard->servers.at[0], server) == 0;
    return count;
}

/* NATS picks leaders by chance, and gives none back to a server that has restarted. */
static void balance(struct shards *shards)
{
    enum { TOLERATED_DIFFERENCE = 2 };
    uint32_t worst = NONE, widest = TOLERATED_DIFFERENCE;
    for (uint32_t i = 0; i < SHARD_COUNT; i++) {
        const string_list *servers = &shards->all[i].servers;
        if (!shards_may_write(shards, i))
            return;
        VEC_EACH (other, *servers)
            if (count_led_by(shards, servers->at[0]) > count_led_by(shards, *other) + widest) {
                widest = count_led_by(shards, servers->at[0]) - count_led_by(shards, *other);
                worst = i;
            }
    }
    shards->balanced_at = now();
    if (worst == NONE)
        return;
    struct task *task = task_new(shards, run_step_down, finish_step_down);
    task->audit.stream = worst;
    workers_submit(shards->workers, &task->job);
}

static void run_survey(struct job *job)
{
    struct task *task = task_of(job);
    struct call call = call_begin(task->shards->broker);
    headroom_survey(task->shards->headroom, &call, task->is_thorough);
    task->outcome = call_end(&call);
}

static void finish_survey(struct job *job)
{
    struct task *task = task_of(job);
    task->shards->is_surveying = false;
    task->shards->owes_survey |= task->is_thorough && !task->outcome.ok;
    task->shards->surveyed_at = now();
    free(task);
}

/* It needs the size of every stream. */
static void survey_if_due(struct shards *shards)
{
    const int64_t pause = shards->owes_survey ? FULL_RETRY_MS : AUDIT_MS;
    if (shards->is_surveying || (shards->surveyed_at != 0 && now() - shards->surveyed_at < pause))
        return;
    for (uint32_t i = 0; i < STREAM_COUNT; i++)
        if (!shards_may_read(shards, i))
            return;
    struct task *task = task_new(shards, run_survey, finish_survey);
    task->is_thorough = shards->owes_survey || headroom_is_short(shards->headroom);
    shards->is_surveying = true;
    shards->owes_survey = false;
    workers_submit(shards->workers, &task->job);
}

static bool has_become_outage(struct trouble *trouble)
{
    const bool is_new =
        trouble->since && !trouble->is_outage && now() - trouble->since >= OUTAGE_MS;
    trouble->is_outage |= is_new;
    return is_new;
}

static bool lacks_receipts(const struct shards *shards, uint32_t stream)
{
    const struct shard *shard = &shards->all[stream];
    return shards_may_write(shards, stream) && shard->accounted.count > 0 && shard->epoch != 0 &&
           shard->accounted.at[0].last < shard->audited && now() - shard->seen_at >= RECEIPT_MS;
}

void shards_tick(struct shards *shards)
{
    struct outcome lost = {0};
    bool has_changed = false;
    if (shards->is_connected && !broker_is_connected(shards->broker, &lost.error)) {
        logger_once("%s", lost.error.message);
        note_no_connection(shards, &lost);
    }
    if (!shards->is_connected && !shards->is_connecting && now() >= shards->connect_at) {
        shards->is_connecting = true;
        workers_submit(shards->workers, &task_new(shards, run_connect, finish_connect)->job);
    }
    for (uint32_t i = 0; i < STREAM_COUNT; i++) {
        struct shard *shard = &shards->all[i];
        has_changed |= has_become_outage(&shard->reading);
        has_changed |= has_become_outage(&shard->writing);
        if (shards->is_connected && !shard->is_running &&
            (now() >= shard->due_at || lacks_receipts(shards, i)))
            start_audit(shards, i);
    }
    survey_if_due(shards);
    if (now() - shards->balanced_at >= AUDIT_MS + RETRY_MS)
        balance(shards);
    if (has_changed)
        announce(shards);
}

bool shards_may_read(const struct shards *shards, uint32_t stream)
{
    return !shards->all[stream].reading.since;
}

bool shards_may_write(const struct shards *shards, uint32_t stream)
{
    return shards_may_read(shards, stream) && !shards->all[stream].writing.since;
}

const char *shards_read_outage(const struct shards *shards, uint32_t stream)
{
    return shards->all[stream].reading.is_outage ? shards->all[stream].reading.cause.message : NULL;
}

const char *shards_write_outage(const struct shards *shards, uint32_t stream)
{
    const bool is_any = stream == STREAM_COUNT;
    for (uint32_t i = is_any ? 0 : stream; i < (is_any ? SHARD_COUNT : stream + 1); i++) {
        const struct shard *shard = &shards->all[i];
        if (shard->writing.is_outage || shard->reading.is_outage)
            return (shard->writing.is_outage ? &shard->writing : &shard->reading)->cause.message;
    }
    return NULL;
}

uint64_t shards_epoch(const struct shards *shards, uint32_t stream)
{
    return shards->all[stream].epoch;
}

bool shards_has_audited(const struct shards *shards, uint32_t stream, uint64_t sequence)
{
    return sequence <= shards->all[stream].audited;
}

uint64_t shards_bytes(const struct shards *shards)
{
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < STREAM_COUNT; i++)
        bytes += shards->all[i].bytes;
    return bytes;
}

struct shards *shards_new(struct broker *broker, struct headroom *headroom, uint32_t replicas,
                          struct shard_listener listener)
{
    struct shards *shards = NEW(struct shards);
    *shards = (struct shards){.broker = broker,
                              .headroom = headroom,
                              .replicas = replicas,
                              .listener = listener,
                              .workers = workers_new(STREAM_COUNT)};
    note_no_connection(shards,
                       &(struct outcome){.error = {.message = "JetStream has not answered yet"}});
    /* A new NATS cluster takes this long to elect its leaders. */
    for (uint32_t i = 0; i < STREAM_COUNT; i++)
        shards->all[i].reading.since = shards->all[i].writing.since = now() + OUTAGE_MS;
    return shards;
}

void shards_stop(struct shards *shards)
{
    shards->is_stopping = true;
    workers_stop(shards->workers);
    workers_free(shards->workers);
}

void shards_free(struct shards *shards)
{
    for (uint32_t i = 0; i < STREAM_COUNT; i++) {
        string_list_free(&shards->all[i].servers);
        VEC_FREE(shards->all[i].accounted);
    }
    free(shards);
}
