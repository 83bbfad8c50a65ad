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
    IDLE_SECONDS = 30,
    MAX_TOKENS = 16,
    FIRST_FORM_TOKENS = 9
};

bool reader_is_done(const struct reader *reader)
{
    return reader->after >= reader->until;
}

static struct nats_name leader_in(const json_t *info)
{
    return layout_name("%s", json_get_span(json_object_get(info, "cluster"), "leader").bytes);
}

/* Returns the name of the server that has it. */
static struct nats_name create_consumer(struct call *call, struct reader *reader)
{
    const struct nats_name stream = layout_stream(reader->stream);
    struct nats_name server = {0};
    for (uint32_t tries = 1; call_is_ok(call); tries++) {
        call->wait_ms = tries < CREATE_TRIES ? CREATE_WAIT_MS : CALL_WAIT_MS;
        const json_t *answer =
            call_ask(call, layout_name("CONSUMER.CREATE.%s", stream.text),
                     json_pack("{ss s{ss sI ss ss sb sb si sI}}", "stream_name", stream.text,
                               "config", "deliver_policy", "by_start_sequence", "opt_start_seq",
                               (json_int_t)reader->after + 1, "ack_policy", "none",
                               "filter_subject", reader->filter.text, "headers_only",
                               !reader->wants_bodies, "mem_storage", true, "num_replicas", 1,
                               "inactive_threshold", (json_int_t)IDLE_SECONDS * 1000000000),
                     0);
        snprintf(reader->consumer, sizeof reader->consumer, "%s",
                 json_get_span(answer, "name").bytes);
        server = leader_in(answer);
        if (answer || tries == CREATE_TRIES)
            break;
        call_forgive(call);
    }
    call->wait_ms = CALL_WAIT_MS;
    return server;
}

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
        const json_t *info = stream_info(call, reader->stream, NULL);
        if (json_array_size(json_object_get(json_object_get(info, "cluster"), "replicas")) == 0 ||
            strcmp(server.text, leader_in(info).text) == 0)
            return;
        delete_consumer(call, reader);
    }
    call_fail(call, "JetStream places no consumer on the stream's leader");
}

/* The reply subject is $JS.ACK.STREAM.CONSUMER.TRIES.SEQUENCE.NUMBER.TIME.LEFT; later servers put
 * two more tokens before the stream. False if the message is another consumer's. */
static bool take(struct call *call, struct reader *reader, natsMsg *message, stored_list *messages)
{
    struct nats_name reply = layout_name("%s", natsMsg_GetReply(message));
    const char *tokens[MAX_TOKENS];
    uint32_t count = 0;
    for (char *rest = reply.text; rest && count < MAX_TOKENS;)
        tokens[count++] = strsep(&rest, ".");
    const char *const *own = tokens + (count > FIRST_FORM_TOKENS + 1 ? 5 : 3);
    if (count < FIRST_FORM_TOKENS || strcmp(own[0], reader->consumer) != 0)
        return false;
    if (strtoull(own[3], NULL, 10) != ++reader->delivered) {
        call_fail(call, "a message from JetStream was lost on its way");
        return false;
    }
    struct stored stored = stored_from(message);
    stored.at.sequence = reader->after = strtoull(own[2], NULL, 10);
    stored.time = strtoll(own[4], NULL, 10) / 1000000;
    VEC_PUSH(*messages, stored);
    return true;
}

/* False once the consumer has no more. */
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
