#include "net/jetstream.h"

#include "src/base/text.h"

#include <nats/nats.h>
#include <sodium.h>
#include <stdio.h>

#define STREAM "MEGCHAT"
#define EVENTS_PREFIX "megchat."
#define NEWS_PREFIX "megchat-news."
#define ERASABLE_TYPE "m.room.encrypted"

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
    return status == NATS_OK || FAIL(error, "cannot %s NATS: %s", deed, natsStatus_GetText(status));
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

bool jetstream_find_stream(struct jetstream *jetstream, struct error *error)
{
    jsStreamInfo *info = NULL;
    const natsStatus status = find_or_add_stream(jetstream, &info);
    if (info)
        jetstream->epoch = info->Created / 1000000;
    jsStreamInfo_Destroy(info);
    return check(status, "open the JetStream stream " STREAM " in", error);
}

static bool open_stream(struct jetstream *jetstream, struct error *error)
{
    jsOptions options;
    jsOptions_Init(&options);
    options.Wait = WAIT_MS;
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
    if (check(open_connection(jetstream, urls), "connect to", error) &&
        open_stream(jetstream, error))
        return jetstream;
    jetstream_close(jetstream);
    return NULL;
}

void jetstream_close(struct jetstream *jetstream)
{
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
    natsSubscription *subscription = NULL;
    natsConnection_Subscribe(&subscription, jetstream->connection,
                             subject_of(NEWS_PREFIX, room, NULL).text, on_message, jetstream);
    return (struct jetstream_news *)subscription;
}

void jetstream_unwatch(struct jetstream_news *news)
{
    natsSubscription_Destroy((natsSubscription *)news);
}

/* Waits for JetStream's answers to the messages that name the inbox. */
static natsStatus await_acknowledgements(natsSubscription *inbox, uint32_t count)
{
    natsStatus status = NATS_OK;
    for (; status == NATS_OK && count > 0; count--) {
        natsMsg *reply = NULL;
        status = natsSubscription_NextMsg(&reply, inbox, WAIT_MS);
        json_t *json = reply ? json_loadb(natsMsg_GetData(reply),
                                          (size_t)natsMsg_GetDataLength(reply), 0, NULL)
                             : NULL;
        if (status == NATS_OK &&
            (json_get_integer(json, "seq") == 0 || json_object_get(json, "error")))
            status = NATS_ERR;
        json_decref(json);
        natsMsg_Destroy(reply);
    }
    return status;
}

/* Publishes the messages side by side, and adds every event's line for the batch. js_PublishAsync
 * would mix the outcomes of all threads. */
static natsStatus publish_contents(struct jetstream *jetstream, const struct room_id *room,
                                   const span_list *lines, struct buffer *batch)
{
    natsInbox *name = NULL;
    natsSubscription *inbox = NULL;
    uint32_t count = 0;
    natsStatus status = natsInbox_Create(&name);
    if (status == NATS_OK)
        status = natsConnection_SubscribeSync(&inbox, jetstream->connection, name);
    VEC_EACH (line, *lines) {
        struct error ignored;
        struct event *event = event_parse(*line, &ignored);
        struct event *bare = event && event->content && strcmp(event->type, ERASABLE_TYPE) == 0
                                 ? event_strip(event)
                                 : NULL;
        if (bare && status == NATS_OK)
            status = natsConnection_PublishRequest(jetstream->connection,
                                                   subject_of(EVENTS_PREFIX, room, &event->id).text,
                                                   name, line->bytes, (int)line->length);
        count += bare != NULL;
        if (event)
            buffer_printf(batch, "%s\n", (bare ? bare : event)->line.bytes);
        event_free(bare);
        event_free(event);
    }
    if (status == NATS_OK)
        status = await_acknowledgements(inbox, count);
    natsSubscription_Destroy(inbox);
    natsInbox_Destroy(name);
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
    return check(status, "store events in", error);
}

/* Adds the whole event if JetStream has it, else the line as it is. */
static natsStatus add_whole(struct jetstream *jetstream, const struct room_id *room,
                            struct span line, struct buffer *lines)
{
    struct error ignored;
    struct event *event = event_parse(line, &ignored);
    natsMsg *message = NULL;
    const natsStatus status =
        event && !event->content
            ? js_GetLastMsg(&message, jetstream->context, STREAM,
                            subject_of(EVENTS_PREFIX, room, &event->id).text, NULL, NULL)
            : NATS_OK;
    if (message)
        line = (struct span){natsMsg_GetData(message), (size_t)natsMsg_GetDataLength(message)};
    buffer_add(lines, line.bytes, line.length);
    buffer_add_text(lines, "\n");
    natsMsg_Destroy(message);
    event_free(event);
    return status == NATS_NOT_FOUND ? NATS_OK : status;
}

/* libnats has no call for "the next message of this subject" that the stream's leader answers. */
static natsStatus get_next(struct jetstream *jetstream, struct subject subject, uint64_t *sequence,
                           struct buffer *batch)
{
    char request[256];
    natsMsg *reply = NULL;
    snprintf(request, sizeof request, "{\"seq\":%llu,\"next_by_subj\":\"%s\"}",
             (unsigned long long)*sequence + 1, subject.text);
    natsStatus status = natsConnection_RequestString(
        &reply, jetstream->connection, "$JS.API.STREAM.MSG.GET." STREAM, request, WAIT_MS);
    json_t *json =
        reply ? json_loadb(natsMsg_GetData(reply), (size_t)natsMsg_GetDataLength(reply), 0, NULL)
              : NULL;
    const json_t *message = json_object_get(json, "message");
    const struct span data = json_get_span(message, "data");
    size_t length = 0;
    if (message &&
        sodium_base642bin((uint8_t *)buffer_extend(batch, data.length), data.length, data.bytes,
                          data.length, NULL, &length, NULL, sodium_base64_VARIANT_ORIGINAL) == 0)
        *sequence = (uint64_t)json_get_integer(message, "seq");
    else if (status == NATS_OK &&
             json_get_integer(json_object_get(json, "error"), "err_code") != JSNoMessageFoundErr)
        status = NATS_ERR;
    buffer_truncate(batch, length);
    json_decref(json);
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
    for (uint64_t sequence = 0;
         status == NATS_OK &&
         (status = get_next(jetstream, subject_of(EVENTS_PREFIX, room, event), &sequence, &copy)) ==
             NATS_OK &&
         copy.length > 0;) {
        status = js_EraseMsg(jetstream->context, STREAM, sequence, NULL, NULL);
        buffer_free(&copy);
    }
    buffer_free(&copy);
    return check(status, "erase an event in", error);
}

bool jetstream_fetch(struct jetstream *jetstream, const struct room_id *room, uint64_t *sequence,
                     struct buffer *lines, struct error *error)
{
    struct buffer batch = {0};
    uint64_t next = *sequence;
    natsStatus status = get_next(jetstream, subject_of(EVENTS_PREFIX, room, NULL), &next, &batch);
    for (struct span rest = buffer_span(&batch); status == NATS_OK && rest.length > 0;)
        status = add_whole(jetstream, room, span_take_line(&rest), lines);
    if (status == NATS_OK)
        *sequence = next;
    buffer_free(&batch);
    return check(status, "read events from", error);
}
