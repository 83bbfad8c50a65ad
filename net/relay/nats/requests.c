#include "net/relay/nats/requests.h"

#include "src/base/text.h"

#include <stdio.h>

enum { SUBJECT_BYTES = 128 };

struct requests requests_open(natsConnection *connection, struct subscriptions *subscriptions)
{
    return (struct requests){.connection = connection, .subscriptions = subscriptions};
}

static natsStatus subscribe(struct requests *requests)
{
    char pattern[SUBJECT_BYTES];
    const natsStatus status = natsInbox_Create(&requests->prefix);
    if (status != NATS_OK)
        return status;
    snprintf(pattern, sizeof pattern, "%s.*", requests->prefix);
    return natsConnection_SubscribeSync(&requests->inbox, requests->connection, pattern);
}

/* The subject of an answer ends in the number of its request. */
void requests_send(struct requests *requests, const char *subject, struct span body)
{
    char reply[SUBJECT_BYTES];
    if (requests->answers.count == 0)
        requests->status = subscribe(requests);
    if (requests->status == NATS_OK) {
        snprintf(reply, sizeof reply, "%s.%u", requests->prefix, requests->answers.count);
        requests->status = natsConnection_PublishRequest(requests->connection, subject, reply,
                                                         body.bytes, (int)body.length);
    }
    VEC_PUSH(requests->answers, NULL);
}

json_t *requests_read_answer(const natsMsg *reply)
{
    return reply ? json_loadb(natsMsg_GetData(reply), (size_t)natsMsg_GetDataLength(reply), 0, NULL)
                 : NULL;
}

natsStatus requests_await(struct requests *requests, int64_t wait_ms)
{
    for (uint32_t left = requests->answers.count; requests->status == NATS_OK && left > 0;) {
        natsMsg *reply = NULL;
        uint64_t number;
        requests->status = natsSubscription_NextMsg(&reply, requests->inbox, wait_ms);
        /* While a stream changes its leader, two servers may answer. */
        if (reply &&
            text_to_number(natsMsg_GetSubject(reply) + strlen(requests->prefix) + 1, 0,
                           requests->answers.count - 1, &number) &&
            !requests->answers.at[number]) {
            requests->answers.at[number] = requests_read_answer(reply);
            requests->status = requests->answers.at[number] ? NATS_OK : NATS_ERR;
            left--;
        }
        natsMsg_Destroy(reply);
    }
    return requests->status;
}

void requests_close(struct requests *requests)
{
    subscriptions_end(requests->subscriptions, requests->inbox);
    subscriptions_tidy(requests->subscriptions);
    natsInbox_Destroy(requests->prefix);
    VEC_EACH (answer, requests->answers)
        json_decref(*answer);
    VEC_FREE(requests->answers);
}
