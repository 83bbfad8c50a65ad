#include "net/relay/nats/jetstream.h"

#include "net/relay/nats/requests.h"
#include "src/base/logger.h"
#include "src/base/text.h"

#include <nats/nats.h>
#include <sodium.h>
#include <stdio.h>

#define STREAM "MEGCHAT"
#define EVENTS_PREFIX "megchat."
#define NEWS_PREFIX "megchat-news."
#define GET_SUBJECT "$JS.API.STREAM.MSG.GET." STREAM

enum {
    WAIT_MS = 2000,
    RECONNECT_MS = 100,
    PING_MS = 2000,
    MAX_SERVERS = 32,
    CLUSTER_REPLICAS = 3,
    SETUP_TRIES = 10
};

struct jetstream {
    natsConnection *connection;
    jsCtx *context;
    uint32_t replicas;
    _Atomic int64_t epoch;
    /* How often the connection had been made again when the epoch was read. */
    _Atomic uint64_t reconnects;
    struct subscriptions *subscriptions;
    void (*on_news)(void *context, const struct room_id *room);
    void *news_context;
};

struct subject {
    char text[128];
};

static struct subject subject_of(const char *prefix, const struct room_id *room,
                                 const struct event_id *event)
{
    struct subject subject;
    snprintf(subject.text, sizeof subject.text, "%s%s%s%s", prefix, id_text('\0', room->bytes).text,
             event ? "." : "", event ? id_text('\0', event->bytes).text : "");
    return subject;
}

static bool check(natsStatus status, const char *deed, struct error *error)
{
    if (status != NATS_OK)
        return FAIL(error, "cannot %s NATS: %s", deed, natsStatus_GetText(status));
    return true;
}

static natsStatus open_connection(struct jetstream *jetstream, const char *urls)
{
    char *list = copy_string(urls), *rest = list;
    const char *servers[MAX_SERVERS];
    int count = 0;
    while (rest && count < MAX_SERVERS) {
        servers[count] = strsep(&rest, ", ");
        count += servers[count][0] != '\0';
    }
    natsOptions *options = NULL;
    natsStatus status = natsOptions_Create(&options);
    if (status == NATS_OK)
        status = natsOptions_SetServers(options, servers, count);
    if (status == NATS_OK) {
        /* The scheme alone does not turn TLS on. */
        natsOptions_SetSecure(options, strstr(urls, "tls://") != NULL);
        natsOptions_SetMaxReconnect(options, -1);
        natsOptions_SetReconnectWait(options, RECONNECT_MS);
        natsOptions_SetPingInterval(options, PING_MS);
        natsOptions_SetNoEcho(options, true);
        natsOptions_SetSendAsap(options, true);
        natsOptions_UseGlobalMessageDelivery(options, true);
        /* A relay dials only what it was configured with. */
        natsOptions_SetIgnoreDiscoveredServers(options, true);
        status = natsConnection_Connect(&jetstream->connection, options);
    }
    natsOptions_Destroy(options);
    free(list);
    return status;
}

static natsStatus find_or_add_stream(struct jetstream *jetstream, jsStreamInfo **info)
{
    const uint32_t replicas = jetstream->replicas;
    const char *subjects[] = {EVENTS_PREFIX ">"};
    jsStreamConfig config;
    jsErrCode code = 0;
    jsStreamConfig_Init(&config);
    config.Name = STREAM;
    config.Subjects = subjects;
    config.SubjectsLen = 1;
    config.Storage = js_FileStorage;
    config.Replicas = replicas ? replicas : CLUSTER_REPLICAS;
    natsStatus status = js_GetStreamInfo(info, jetstream->context, STREAM, NULL, NULL);
    if (status == NATS_NOT_FOUND)
        status = js_AddStream(info, jetstream->context, &config, NULL, &code);
    if (code != JSStreamReplicasNotSupportedErr || replicas)
        return status;
    config.Replicas = 1;
    return js_AddStream(info, jetstream->context, &config, NULL, NULL);
}

static uint64_t count_reconnects(const struct jetstream *jetstream)
{
    natsStatistics *statistics = NULL;
    uint64_t reconnects = 0;
    if (natsStatistics_Create(&statistics) == NATS_OK &&
        natsConnection_GetStats(jetstream->connection, statistics) == NATS_OK)
        natsStatistics_GetCounts(statistics, NULL, NULL, NULL, NULL, &reconnects);
    natsStatistics_Destroy(statistics);
    return reconnects;
}

bool jetstream_find_stream(struct jetstream *jetstream, struct error *error)
{
    jsStreamInfo *info = NULL;
    const uint64_t reconnects = count_reconnects(jetstream);
    const natsStatus status = find_or_add_stream(jetstream, &info);
    if (info) {
        jetstream->epoch = info->Created / 1000000;
        jetstream->reconnects = reconnects;
    }
    jsStreamInfo_Destroy(info);
    return check(status, "open the JetStream stream " STREAM " in", error);
}

static bool open_stream(struct jetstream *jetstream, struct error *error)
{
    jsOptions options;
    jsOptions_Init(&options);
    options.Wait = WAIT_MS;
    jetstream->subscriptions = subscriptions_new(jetstream->connection, WAIT_MS);
    if (!check(natsConnection_JetStream(&jetstream->context, jetstream->connection, &options),
               "use JetStream in", error))
        return false;
    /* A cluster that has just started has no leader yet. */
    for (uint32_t tries = 1; !jetstream_find_stream(jetstream, error); tries++) {
        if (tries == SETUP_TRIES)
            return false;
        nats_Sleep(WAIT_MS / 2);
    }
    return true;
}

struct jetstream *jetstream_connect(const char *urls, uint32_t replicas,
                                    void (*on_news)(void *context, const struct room_id *room),
                                    void *context, struct error *error)
{
    struct jetstream *jetstream = NEW(struct jetstream);
    *jetstream =
        (struct jetstream){.replicas = replicas, .on_news = on_news, .news_context = context};
    bool ok = check(open_connection(jetstream, urls), "connect to", error);
    if (ok)
        ok = open_stream(jetstream, error);
    if (ok)
        return jetstream;
    jetstream_close(jetstream);
    return NULL;
}

void jetstream_close(struct jetstream *jetstream)
{
    subscriptions_free(jetstream->subscriptions);
    jsCtx_Destroy(jetstream->context);
    natsConnection_Destroy(jetstream->connection);
    nats_CloseAndWait(WAIT_MS);
    free(jetstream);
}

int64_t jetstream_epoch(const struct jetstream *jetstream)
{
    return jetstream->epoch;
}

static void on_message(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                       void *context)
{
    (void)connection, (void)subscription;
    const struct jetstream *jetstream = context;
    struct room_id room;
    if (base64_read_exact(span_of(natsMsg_GetSubject(message) + strlen(NEWS_PREFIX)), room.bytes,
                          KEY_BYTES))
        jetstream->on_news(jetstream->news_context, &room);
    natsMsg_Destroy(message);
}

struct jetstream_news *jetstream_watch(struct jetstream *jetstream, const struct room_id *room)
{
    return (struct jetstream_news *)subscriptions_add(
        jetstream->subscriptions, subject_of(NEWS_PREFIX, room, NULL).text, on_message, jetstream);
}

void jetstream_unwatch(struct jetstream *jetstream, struct jetstream_news *news)
{
    subscriptions_end(jetstream->subscriptions, (natsSubscription *)news);
}

/* Publishes the messages side by side, and adds every event's line for the batch. */
static natsStatus publish_contents(struct jetstream *jetstream, const struct room_id *room,
                                   const span_list *lines, struct buffer *batch)
{
    struct requests requests = requests_open(jetstream->connection, jetstream->subscriptions);
    VEC_EACH (line, *lines) {
        struct error error;
        struct event *event = event_parse(*line, &error);
        if (!event) {
            logger_failure("pass a stored event on to JetStream", &error);
            continue;
        }
        struct event *bare = NULL;
        if (event->content && strcmp(event->type, ENCRYPTED_TYPE) == 0)
            bare = event_strip(event);
        if (bare)
            requests_send(&requests, subject_of(EVENTS_PREFIX, room, &event->id).text, *line);
        buffer_printf(batch, "%s\n", (bare ? bare : event)->line.bytes);
        event_free(bare);
        event_free(event);
    }
    natsStatus status = requests_await(&requests, WAIT_MS);
    VEC_EACH (answer, requests.answers)
        if (status == NATS_OK &&
            (json_get_integer(*answer, "seq") == 0 || json_object_get(*answer, "error")))
            status = NATS_ERR;
    requests_close(&requests);
    return status;
}

bool jetstream_publish(struct jetstream *jetstream, const struct room_id *room,
                       const span_list *lines, struct error *error)
{
    struct buffer batch = {0};
    const struct subject subject = subject_of(EVENTS_PREFIX, room, NULL);
    natsStatus status = publish_contents(jetstream, room, lines, &batch);
    if (status == NATS_OK && batch.length > 0)
        status = js_Publish(NULL, jetstream->context, subject.text, batch.bytes, (int)batch.length,
                            NULL, NULL);
    if (status == NATS_OK)
        natsConnection_Publish(jetstream->connection, subject_of(NEWS_PREFIX, room, NULL).text,
                               NULL, 0);
    buffer_free(&batch);
    if (!check(status, "store events in", error))
        return false;
    /* A server that came back may have a new stream, which lacks these events' ancestors. */
    if (count_reconnects(jetstream) != jetstream->reconnects)
        return jetstream_find_stream(jetstream, error);
    return true;
}

/* Adds the stored message that an answer holds. That there is none is no failure. */
static natsStatus read_message(const json_t *answer, struct buffer *out)
{
    const json_t *message = json_object_get(answer, "message");
    const struct span data = json_get_span(message, "data");
    const size_t start = out->length;
    size_t length = data.length;
    if (!message)
        return json_get_integer(json_object_get(answer, "error"), "err_code") == JSNoMessageFoundErr
                   ? NATS_OK
                   : NATS_ERR;
    const bool ok =
        base64_decode(data, sodium_base64_VARIANT_ORIGINAL, buffer_extend(out, length), &length);
    buffer_truncate(out, start + (ok ? length : 0));
    return ok ? NATS_OK : NATS_ERR;
}

/* libnats has no call for "the next message of this subject" that the stream's leader answers. */
static natsStatus get_next(struct jetstream *jetstream, struct subject subject, uint64_t *sequence,
                           struct buffer *out)
{
    char request[256];
    natsMsg *reply = NULL;
    snprintf(request, sizeof request, "{\"seq\":%llu,\"next_by_subj\":\"%s\"}",
             (unsigned long long)*sequence + 1, subject.text);
    natsStatus status =
        natsConnection_RequestString(&reply, jetstream->connection, GET_SUBJECT, request, WAIT_MS);
    json_t *answer = requests_read_answer(reply);
    if (status == NATS_OK)
        status = read_message(answer, out);
    if (status == NATS_OK && json_object_get(answer, "message"))
        *sequence = (uint64_t)json_get_integer(json_object_get(answer, "message"), "seq");
    json_decref(answer);
    natsMsg_Destroy(reply);
    return status;
}

/* Relays that were given the same event have each stored it. The oldest copy goes first:
 * nats-server 2.9 no longer finds a subject's last message once that is erased. */
bool jetstream_erase(struct jetstream *jetstream, const struct room_id *room,
                     const struct event_id *event, struct error *error)
{
    struct buffer copy = {0};
    natsStatus status = NATS_OK;
    const struct subject subject = subject_of(EVENTS_PREFIX, room, event);
    uint64_t sequence = 0;
    while (status == NATS_OK) {
        status = get_next(jetstream, subject, &sequence, &copy);
        if (status != NATS_OK || copy.length == 0)
            break;
        status = js_EraseMsg(jetstream->context, STREAM, sequence, NULL, NULL);
        buffer_free(&copy);
    }
    buffer_free(&copy);
    return check(status, "erase an event in", error);
}

/* Adds the batch's lines, each as the whole event if JetStream has that. */
static natsStatus add_whole_events(struct jetstream *jetstream, const struct room_id *room,
                                   struct span batch, struct buffer *lines)
{
    struct requests requests = requests_open(jetstream->connection, jetstream->subscriptions);
    index_list asked = {0};
    for (struct span rest = batch; rest.length > 0;) {
        /* A line that is no event is passed on as it is, for the caller to refuse. */
        struct error why_not;
        struct event *event = event_parse(span_take_line(&rest), &why_not);
        char request[256];
        const bool is_bare = event && !event->content;
        VEC_PUSH(asked, is_bare ? requests.answers.count : NONE);
        if (is_bare) {
            snprintf(request, sizeof request, "{\"last_by_subj\":\"%s\"}",
                     subject_of(EVENTS_PREFIX, room, &event->id).text);
            requests_send(&requests, GET_SUBJECT, span_of(request));
        }
        event_free(event);
    }
    natsStatus status = requests_await(&requests, WAIT_MS);
    for (uint32_t i = 0; status == NATS_OK && i < asked.count; i++) {
        const struct span line = span_take_line(&batch);
        const size_t start = lines->length;
        if (asked.at[i] != NONE)
            status = read_message(requests.answers.at[asked.at[i]], lines);
        if (lines->length == start)
            buffer_add(lines, line.bytes, line.length);
        buffer_add_text(lines, "\n");
    }
    requests_close(&requests);
    VEC_FREE(asked);
    return status;
}

bool jetstream_fetch(struct jetstream *jetstream, const struct room_id *room, uint64_t *sequence,
                     struct buffer *lines, struct error *error)
{
    struct buffer batch = {0};
    uint64_t next = *sequence;
    natsStatus status = get_next(jetstream, subject_of(EVENTS_PREFIX, room, NULL), &next, &batch);
    if (status == NATS_OK)
        status = add_whole_events(jetstream, room, buffer_span(&batch), lines);
    if (status == NATS_OK)
        *sequence = next;
    buffer_free(&batch);
    return check(status, "read events from", error);
}
