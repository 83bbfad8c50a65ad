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
    if (wire->awaits_disk)
        VEC_DROP(wire->context->awaiting_disk, wire);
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

static void await_disk(struct wire *wire)
{
    if (!wire->awaits_disk)
        VEC_PUSH(wire->context->awaiting_disk, wire);
    wire->awaits_disk = true;
}

static enum ticket_state state_of(const struct queued_frame *reply)
{
    return reply->ticket ? store_ticket_state(reply->store, reply->ticket) : TICKET_ON_DISK;
}

static void fail_for_disk(struct wire *wire)
{
    wire_fail(wire, wire->is_dialled ? "this device cannot write to its disk"
                                     : "it cannot write to its disk");
}

static void queue_reply(struct wire *wire, struct store *store, struct buffer *frame, bool is_ack)
{
    struct queued_frame reply = {.text = *frame, .store = store, .is_ack = is_ack};
    *frame = (struct buffer){0};
    reply.ticket = store ? store_ticket(store) : 0;
    if (state_of(&reply) == TICKET_LOST)
        fail_for_disk(wire);
    if (wire->failure) {
        buffer_free(&reply.text);
        return;
    }
    if (store && relaying_has_upstream(wire->context->relay) &&
        !relaying_outage(wire->context->relay, store))
        reply.watermark = graph_size(store_graph(store));
    frame_queue_push(&wire->replies, reply);
    wire->ordered_replies += !is_ack;
    if (wire->replies.bytes > MAX_REPLY_BYTES)
        wire_fail(wire, "the other side asks for more than it reads");
    if (state_of(&reply) == TICKET_WAITS)
        await_disk(wire);
    else
        wire_wake(wire);
}

void wire_reply(struct wire *wire, struct store *store, struct buffer *frame)
{
    queue_reply(wire, store, frame, false);
}

void wire_acknowledge(struct wire *wire, struct store *store, struct buffer *frame)
{
    queue_reply(wire, store, frame, true);
}

bool wire_has_replies(const struct wire *wire)
{
    return wire->replies.first != NULL;
}

/* While a peer keeps sending, some acknowledgement always waits. One frame may pass for each that
 * goes, so that other rooms are not starved, and a busy room's events still go out in batches. */
bool wire_may_push(const struct wire *wire)
{
    return !wire_has_replies(wire) || (wire->has_just_replied && wire->ordered_replies == 0 &&
                                       !wire->held_until && !wire_may_reply(wire));
}

void wire_note_push(struct wire *wire)
{
    wire->has_just_replied = false;
}

static void heed_disk(struct wire *wire)
{
    wire->awaits_disk = false;
    for (const struct queued_frame *reply = wire->replies.first; reply; reply = reply->next) {
        if (state_of(reply) == TICKET_WAITS)
            await_disk(wire);
        if (state_of(reply) == TICKET_LOST) {
            fail_for_disk(wire);
            return;
        }
    }
    if (wire_may_reply(wire))
        wire_wake(wire);
}

void wire_heed_disk(struct sync_context *context)
{
    const uint32_t count = context->awaiting_disk.count;
    for (uint32_t i = 0; i < count; i++)
        heed_disk(context->awaiting_disk.at[i]);
    for (uint32_t i = count; i < context->awaiting_disk.count; i++)
        context->awaiting_disk.at[i - count] = context->awaiting_disk.at[i];
    context->awaiting_disk.count -= count;
}

void wire_heed_upstream(struct wire *wire)
{
    for (const struct queued_frame *reply = wire->replies.first; reply; reply = reply->next) {
        if (!reply->watermark || relaying_confirmed(wire->context->relay, reply->store) >=
                                     MIN(reply->watermark, graph_size(store_graph(reply->store))))
            continue;
        wire_fail(wire, relaying_outage(wire->context->relay, reply->store));
        return;
    }
}

bool wire_may_reply(const struct wire *wire)
{
    const struct queued_frame *reply = wire->replies.first;
    if (!reply || wire->held_until || state_of(reply) != TICKET_ON_DISK)
        return false;
    if (!reply->watermark)
        return true;
    return relaying_stored(wire->context->relay, reply->store) >=
           MIN(reply->watermark, graph_size(store_graph(reply->store)));
}

bool wire_take_reply(struct wire *wire, struct buffer *out)
{
    if (!wire_may_reply(wire))
        return false;
    buffer_add(out, wire->replies.first->text.bytes, wire->replies.first->text.length);
    wire->ordered_replies -= !wire->replies.first->is_ack;
    wire->has_just_replied = true;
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
