#include "net/relay/nats/reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* A consumer costs rounds of the NATS cluster's own Raft group, so a few messages go without.
     */
    FEW_MESSAGES = 8,
    /* nats-server 2.9 may place a consumer on a server that is down. */
    CREATE_TRIES = 8,
    CREATE_WAIT_MS = 500,
    PLACING_TRIES = 32,
    IDLE_SECONDS = 30
};

bool reader_is_done(const struct reader *reader)
{
    return reader->after >= reader->until;
}

/* NULL if it fails. */
static jsConsumerInfo *add_consumer(struct call *call, const struct reader *reader)
{
    jsConsumerConfig config = {.DeliverPolicy = js_DeliverByStartSequence,
                               .OptStartSeq = reader->after + 1,
                               .AckPolicy = js_AckNone,
                               .ReplayPolicy = js_ReplayInstant,
                               .FilterSubject = reader->filter.text,
                               .HeadersOnly = !reader->wants_bodies,
                               .MemoryStorage = true,
                               .Replicas = 1,
                               .InactiveThreshold = (int64_t)IDLE_SECONDS * 1000000000};
    jsConsumerInfo *info = NULL;
    jsOptions options;
    jsErrCode code = 0;
    if (!call_start_js(call, &options))
        return NULL;
    const natsStatus status =
        js_AddConsumer(&info, call->mailbox->jetstream, layout_stream(reader->stream).text, &config,
                       &options, &code);
    return call_finish_js(call, status, code, 0) ? info : NULL;
}

/* Returns the name of the server that has it. */
static struct nats_name create_consumer(struct call *call, struct reader *reader)
{
    jsConsumerInfo *info = NULL;
    for (uint32_t tries = 1; !info && call_is_ok(call); tries++) {
        call->wait_ms = tries < CREATE_TRIES ? CREATE_WAIT_MS : CALL_WAIT_MS;
        info = add_consumer(call, reader);
        if (!info && tries < CREATE_TRIES)
            call_forgive(call);
    }
    call->wait_ms = CALL_WAIT_MS;
    snprintf(reader->consumer, sizeof reader->consumer, "%s", info ? info->Name : "");
    const struct nats_name server = layout_name(
        "%s", info && info->Cluster && info->Cluster->Leader ? info->Cluster->Leader : "");
    jsConsumerInfo_Destroy(info);
    return server;
}

/* js_DeleteConsumer would wait for an answer, also from a server that is down. */
static void delete_consumer(struct call *call, struct reader *reader)
{
    call_tell(call,
              layout_name("$JS.API.CONSUMER.DELETE.%s.%s", layout_stream(reader->stream).text,
                          reader->consumer)
                  .text,
              span_of(""));
    reader->consumer[0] = '\0';
    reader->delivered = 0;
}

/* After crashes, the copies of a stream in nats-server 2.9 can number their messages differently,
 * or lack some. So only the leader's will do, and the server places a consumer by chance. */
static void create_consumer_on_leader(struct call *call, struct reader *reader)
{
    for (uint32_t tries = 0; tries < PLACING_TRIES; tries++) {
        const struct nats_name server = create_consumer(call, reader);
        const json_t *cluster = json_object_get(stream_info(call, reader->stream, NULL), "cluster");
        if (json_array_size(json_object_get(cluster, "replicas")) == 0 ||
            json_text_is(cluster, "leader", server.text))
            return;
        delete_consumer(call, reader);
    }
    call_fail(call, "JetStream places no consumer on the stream's leader");
}

/* False if the message is another consumer's, or one before it is missing. */
static bool take(struct call *call, struct reader *reader, natsMsg *message, stored_list *messages)
{
    jsMsgMetaData *about = NULL;
    const bool is_own = natsMsg_GetMetaData(&about, message) == NATS_OK &&
                        strcmp(about->Consumer, reader->consumer) == 0;
    const bool is_next = is_own && about->Sequence.Consumer == ++reader->delivered;
    if (is_next) {
        struct stored stored = stored_from(message);
        stored.at.sequence = reader->after = about->Sequence.Stream;
        stored.time = about->Timestamp / 1000000;
        VEC_PUSH(*messages, stored);
    } else if (is_own) {
        call_fail(call, "a message from JetStream was lost on its way");
    }
    jsMsgMetaData_Destroy(about);
    return is_next;
}

/* False once the consumer has no more. natsSubscription_Fetch would need a subscription for each
 * reader, and libnats 3.4 cannot safely destroy one while its connection is open. */
static bool pull(struct call *call, struct reader *reader, uint32_t most, stored_list *messages)
{
    call_send(call,
              layout_name("$JS.API.CONSUMER.MSG.NEXT.%s.%s", layout_stream(reader->stream).text,
                          reader->consumer)
                  .text,
              NULL, span_of(layout_name("{\"batch\":%u,\"no_wait\":true}", most).text));
    bool has_more = true;
    for (natsMsg *message;
         most > 0 && has_more && !reader_is_done(reader) && (message = call_receive(call));) {
        if (natsMsg_GetReply(message))
            most -= take(call, reader, message, messages);
        else
            has_more = !call_is_reply(call, message);
        natsMsg_Destroy(message);
    }
    return has_more;
}

/* False once the leader has no more. */
static bool get_one(struct call *call, struct reader *reader, stored_list *messages)
{
    struct stored next;
    const bool is_found =
        stream_get_next(call, reader->stream, reader->filter.text, reader->after, &next);
    if (is_found)
        VEC_PUSH(*messages, next);
    if (call_is_ok(call))
        reader->after = is_found ? next.at.sequence : reader->until;
    return is_found;
}

void reader_page(struct call *call, struct reader *reader, uint32_t most, stored_list *messages)
{
    for (uint32_t i = 0; !reader->consumer[0] && i < FEW_MESSAGES && !reader_is_done(reader); i++)
        if (!get_one(call, reader, messages))
            return;
    if (reader_is_done(reader))
        return;
    if (!reader->consumer[0])
        create_consumer_on_leader(call, reader);
    /* The leader may have changed, and only it can say that nothing is left. */
    if (!pull(call, reader, most, messages) || reader_is_done(reader))
        delete_consumer(call, reader);
    if (!reader->consumer[0] && !reader_is_done(reader))
        get_one(call, reader, messages);
}
