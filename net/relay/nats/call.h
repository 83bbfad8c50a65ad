/* A run of blocking requests to NATS on one thread, which may travel side by side. After a failure
 * every later one does nothing, so a caller need look only at the end. */
#ifndef MEGCHAT_NET_RELAY_NATS_CALL_H
#define MEGCHAT_NET_RELAY_NATS_CALL_H

#include "net/relay/nats/broker.h"
#include "net/relay/nats/ranges.h"
#include "src/base/clock.h"
#include "src/base/json.h"

enum { CALL_WAIT_MS = 2000 };

/* From nats-server 2.11: a message with the same ID is being stored just now. libnats 3.4 has no
 * name for it. */
enum { DUPLICATE_IN_FLIGHT = 10158 };

struct outcome {
    bool ok;
    /* JetStream has no space. */
    bool is_full;
    /* No leader has answered. */
    bool is_unanswered;
    /* It refuses this message for its size, and would take others. */
    bool is_too_large;
    struct error error;
};

struct call {
    struct mailbox *mailbox;
    struct outcome outcome;
    int64_t wait_ms;
    uint32_t requests;
    /* The code of an error that is an answer like any other, or 0. call_await clears it. */
    int64_t tolerated;
    /* One for each request since the last call_await. They last until the next request. */
    VEC(json_t *) answers;
    bool is_answered;
    /* Unless NULL, it receives the numbers that JetStream gives to the messages that it stores. */
    range_list *stored;
};

struct call call_begin(struct broker *broker);
struct outcome call_end(struct call *call);
bool call_is_ok(const struct call *call);
void call_fail(struct call *call, const char *format, ...) PRINTF_LIKE(2);
/* Goes on after a failure, for another try. */
void call_forgive(struct call *call);

/* These two go around one of libnats' js_ functions. The first is false if that is to be skipped,
 * and the second unless it has succeeded. `tolerated` is an error that is no failure, or 0. */
bool call_start_js(struct call *call, jsOptions *options);
bool call_finish_js(struct call *call, natsStatus status, jsErrCode code, jsErrCode tolerated);

/* The rest is for what those functions cannot do in libnats 3.4, such as requests side by side.
 * js_PublishAsync would give the answers of all callers to one callback on another thread. */

/* `id` is the Nats-Msg-Id, or NULL. */
void call_send(struct call *call, const char *subject, const char *id, struct span body);
bool call_await(struct call *call);
/* One request of JetStream's API. Takes `body`, which may be NULL. NULL if it fails, or if the
 * answer is the tolerated error. */
const json_t *call_ask(struct call *call, struct nats_name subject, json_t *body,
                       int64_t tolerated);
/* A message that gets no answer. */
void call_tell(struct call *call, const char *subject, struct span body);
/* For a request that many messages answer: the next that comes, or NULL after a failure. */
natsMsg *call_receive(struct call *call);
/* Whether the message was sent to the last request's inbox. */
bool call_is_reply(const struct call *call, const natsMsg *message);

#endif
