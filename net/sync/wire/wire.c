#include "net/sync/wire/wire.h"

#include "data/replica/ingest.h"
#include "src/base/text.h"

enum { SLICE_MS = 5 };

static void note_refusal(void *context, uint64_t place, const char *reason)
{
    (void)place;
    struct wire *wire = context;
    if (!wire->refusal.message[0])
        error_set(&wire->refusal, "%s",
                  text_is_utf8(span_of(reason)) ? reason : "the event is malformed");
}

struct wire *wire_new(struct sync_context *context, struct session *session, const char *name,
                      bool is_dialled)
{
    struct wire *wire = NEW(struct wire);
    *wire = (struct wire){.context = context,
                          .session = session,
                          .name = copy_string(name),
                          .is_dialled = is_dialled,
                          .source = event_source_new(context->replica)};
    wire->source.on_refusal = note_refusal;
    wire->source.context = wire;
    return wire;
}

void wire_free(struct wire *wire)
{
    frame_queue_clear(&wire->replies);
    free(wire->name);
    free(wire->failure);
    free(wire);
}

void wire_start(struct wire *wire, const uint8_t binding[KEY_BYTES], uint32_t version)
{
    wire->version = version;
    wire->is_started = true;
    memcpy(wire->binding, binding, KEY_BYTES);
}

void wire_wake(struct wire *wire)
{
    const struct transport *transport = &wire->context->transport;
    transport->wake(transport->context, wire->session);
}

void wire_fail(struct wire *wire, const char *reason)
{
    if (wire->failure)
        return;
    wire->failure = copy_string(reason);
    frame_queue_clear(&wire->replies);
    wire_wake(wire);
}

void wire_refuse(struct wire *wire, const char *reason)
{
    context_log_refusal(wire->context, wire->name, "a connection", NULL, reason);
    wire_fail(wire, reason);
}

void wire_keep_for_later(struct wire *wire, struct frame_queue *queue, struct span frame)
{
    frame_queue_push_copy(queue, frame);
    if (queue->bytes > MAX_REPLY_BYTES)
        wire_refuse(wire, "the other side sends more than can be taken in");
}

void wire_reply(struct wire *wire, struct store *store, struct buffer *frame)
{
    struct queued_frame reply = {.text = *frame};
    *frame = (struct buffer){0};
    if (wire->failure) {
        buffer_free(&reply.text);
        return;
    }
    if (store && relaying_has_upstream(wire->context->relay) &&
        !relaying_outage(wire->context->relay, store)) {
        reply.store = store;
        reply.watermark = graph_size(store_graph(store));
    }
    frame_queue_push(&wire->replies, reply);
    if (wire->replies.bytes > MAX_REPLY_BYTES)
        wire_fail(wire, "the other side asks for more than it reads");
    wire_wake(wire);
}

bool wire_has_replies(const struct wire *wire)
{
    return wire->replies.first != NULL;
}

void wire_heed_upstream(struct wire *wire)
{
    for (const struct queued_frame *reply = wire->replies.first; reply; reply = reply->next) {
        if (!reply->store || relaying_confirmed(wire->context->relay, reply->store) >=
                                 MIN(reply->watermark, graph_size(store_graph(reply->store))))
            continue;
        wire_fail(wire, relaying_outage(wire->context->relay, reply->store));
        return;
    }
}

bool wire_may_reply(const struct wire *wire)
{
    const struct queued_frame *reply = wire->replies.first;
    if (!reply || wire->held_until)
        return false;
    if (!reply->store)
        return true;
    return relaying_stored(wire->context->relay, reply->store) >=
           MIN(reply->watermark, graph_size(store_graph(reply->store)));
}

bool wire_take_reply(struct wire *wire, struct buffer *out)
{
    if (!wire_may_reply(wire))
        return false;
    buffer_add(out, wire->replies.first->text.bytes, wire->replies.first->text.length);
    frame_queue_drop_first(&wire->replies);
    return true;
}

void wire_hold(struct wire *wire, int64_t until)
{
    wire->held_until = until;
    context_sweep_by(wire->context, until);
}

void wire_sweep(struct wire *wire, int64_t now)
{
    if (wire->held_until > now) {
        context_sweep_by(wire->context, wire->held_until);
    } else if (wire->held_until) {
        wire->held_until = 0;
        wire_wake(wire);
    }
}

void wire_start_slice(struct wire *wire, int64_t now)
{
    wire->slice_end = now + (wire->context->options.pauses_always ? 0 : SLICE_MS);
}
