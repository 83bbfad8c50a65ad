#include "net/relay/nats/call.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "src/base/text.h"

#define NOBODY_ANSWERS "no stream answers: JetStream is off, is starting, or has no leader"

static void drop_answers(struct call *call)
{
    VEC_EACH (answer, call->answers)
        json_decref(*answer);
    call->answers.count = 0;
    call->is_answered = false;
}

/* What an earlier request gave up on may still have come. */
static void empty_inbox(const struct call *call)
{
    uint64_t queued = 0;
    natsSubscription_QueuedMsgs(call->mailbox->inbox, &queued);
    for (; queued > 0; queued--) {
        natsMsg *late = NULL;
        natsSubscription_NextMsg(&late, call->mailbox->inbox, 0);
        natsMsg_Destroy(late);
    }
}

struct call call_begin(struct broker *broker)
{
    struct call call = {
        .mailbox = broker_take_mailbox(broker), .outcome.ok = true, .wait_ms = CALL_WAIT_MS};
    if (call.mailbox)
        empty_inbox(&call);
    else
        call_fail(&call, "there is no connection to NATS");
    return call;
}

struct outcome call_end(struct call *call)
{
    drop_answers(call);
    VEC_FREE(call->answers);
    if (call->mailbox)
        broker_return_mailbox(call->mailbox, call->requests);
    return call->outcome;
}

bool call_is_ok(const struct call *call)
{
    return call->outcome.ok;
}

void call_fail(struct call *call, const char *format, ...)
{
    if (!call_is_ok(call))
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(call->outcome.error.message, sizeof call->outcome.error.message, format, arguments);
    va_end(arguments);
    call->outcome.ok = false;
}

void call_forgive(struct call *call)
{
    if (!call->mailbox)
        return;
    drop_answers(call);
    empty_inbox(call);
    call->outcome = (struct outcome){.ok = true};
}

static void check(struct call *call, natsStatus status)
{
    call->outcome.is_unanswered |= status == NATS_TIMEOUT || status == NATS_NO_RESPONDERS;
    if (status == NATS_TIMEOUT)
        call_fail(call, "JetStream does not answer");
    else if (status == NATS_NO_RESPONDERS)
        call_fail(call, NOBODY_ANSWERS);
    else if (status == NATS_CONNECTION_CLOSED || status == NATS_INVALID_SUBSCRIPTION)
        call_fail(call, "the connection to NATS is lost");
    else if (status != NATS_OK)
        call_fail(call, "NATS failed: %s", natsStatus_GetText(status));
}

void call_send(struct call *call, const char *subject, const char *id, struct span body)
{
    natsMsg *message = NULL;
    if (!call_is_ok(call))
        return;
    if (call->is_answered)
        drop_answers(call);
    const struct nats_name reply = layout_name("%s%llu", call->mailbox->prefix.text,
                                               (unsigned long long)call->mailbox->next_token++);
    natsStatus status = natsMsg_Create(&message, subject, reply.text, body.bytes, (int)body.length);
    if (status == NATS_OK && id)
        status = natsMsgHeader_Set(message, "Nats-Msg-Id", id);
    if (status == NATS_OK)
        status = natsConnection_PublishMsg(call->mailbox->connection, message);
    natsMsg_Destroy(message);
    check(call, status);
    call->requests++;
    VEC_PUSH(call->answers, NULL);
}

void call_tell(struct call *call, const char *subject, struct span body)
{
    if (!call_is_ok(call))
        return;
    call->requests++;
    check(call,
          natsConnection_Publish(call->mailbox->connection, subject, body.bytes, (int)body.length));
}

static natsMsg *next_message(struct call *call)
{
    natsMsg *message = NULL;
    if (call_is_ok(call))
        check(call, natsSubscription_NextMsg(&message, call->mailbox->inbox, call->wait_ms));
    return message;
}

natsMsg *call_receive(struct call *call)
{
    call->is_answered = true;
    return next_message(call);
}

/* How many requests were made after the one that it answers, or NONE. */
static uint32_t age_of(const struct call *call, const natsMsg *message)
{
    const char *subject = natsMsg_GetSubject(message), *prefix = call->mailbox->prefix.text;
    uint64_t token;
    if (!text_starts_with(subject, prefix) ||
        !text_to_number(subject + strlen(prefix), 0, call->mailbox->next_token - 1, &token))
        return NONE;
    return (uint32_t)MIN(call->mailbox->next_token - 1 - token, NONE);
}

bool call_is_reply(const struct call *call, const natsMsg *message)
{
    return age_of(call, message) == 0;
}

/* JetStream has one code for every failure to store a message. Only its words tell a full stream
 * or disk from the others. */
static bool means_full(int64_t code, const char *words)
{
    return code == JSInsufficientResourcesErr || code == JSAccountResourcesExceededErr ||
           code == JSStorageResourcesExceededErr || strstr(words, "maximum bytes") ||
           strstr(words, "maximum messages") || strstr(words, "no space");
}

static void note_refusal(struct call *call, int64_t code, const char *words)
{
    call->outcome.is_full = means_full(code, words);
    call->outcome.is_unanswered = code == JSClusterNotAvailErr;
    call->outcome.is_too_large = code == JSStreamMessageExceedsMaximumErr;
    call_fail(call, "JetStream %s: %s", call->outcome.is_full ? "is full" : "refuses", words);
}

bool call_start_js(struct call *call, jsOptions *options)
{
    jsOptions_Init(options);
    options->Wait = call->wait_ms;
    if (!call_await(call))
        return false;
    call->requests++;
    return true;
}

bool call_finish_js(struct call *call, natsStatus status, jsErrCode code, jsErrCode tolerated)
{
    /* libnats puts "(FILE:LINE): " before the server's words. */
    const char *detail = status == NATS_OK ? NULL : nats_GetLastError(NULL);
    const char *words = detail ? strstr(detail, "): ") : NULL;
    if (code == 0)
        check(call, status);
    else if (code != tolerated)
        note_refusal(call, code, words ? words + strlen("): ") : natsStatus_GetText(status));
    return status == NATS_OK && code == 0;
}

static void judge(struct call *call, const json_t *answer)
{
    const json_t *problem = json_object_get(answer, "error");
    const int64_t code = json_get_integer(problem, "err_code");
    call->outcome.is_unanswered = !answer;
    if (!answer)
        call_fail(call, NOBODY_ANSWERS);
    if (problem && (code == 0 || code != call->tolerated))
        note_refusal(call, code, json_get_span(problem, "description").bytes);
    const uint64_t sequence = (uint64_t)json_get_integer(answer, "seq");
    if (call->stored && !problem && !json_get_flag(answer, "duplicate"))
        ranges_add(call->stored, (struct range){sequence, sequence});
}

bool call_await(struct call *call)
{
    for (uint32_t left = call->is_answered ? 0 : call->answers.count;
         left > 0 && call_is_ok(call);) {
        natsMsg *reply = next_message(call);
        const uint32_t age = reply ? age_of(call, reply) : NONE;
        /* While a stream changes its leader, two servers may answer. */
        if (age < call->answers.count && !call->answers.at[call->answers.count - 1 - age]) {
            json_t *answer =
                json_loadb(natsMsg_GetData(reply), (size_t)natsMsg_GetDataLength(reply), 0, NULL);
            call->answers.at[call->answers.count - 1 - age] = answer;
            judge(call, answer);
            left--;
        }
        natsMsg_Destroy(reply);
    }
    call->is_answered = true;
    call->tolerated = 0;
    return call_is_ok(call);
}

const json_t *call_ask(struct call *call, struct nats_name subject, json_t *body, int64_t tolerated)
{
    char *text = body ? json_format(body) : NULL;
    call_await(call);
    call_send(call, layout_name("$JS.API.%s", subject.text).text, NULL, span_of(text ? text : ""));
    free(text);
    json_decref(body);
    call->tolerated = tolerated;
    return call_await(call) && !json_object_get(call->answers.at[0], "error") ? call->answers.at[0]
                                                                              : NULL;
}
