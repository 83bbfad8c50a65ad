#include "net/relay/nats/first_layout.h"

#include "src/meg/event.h"

void first_layout_read(struct call *call, const struct room_id *room, uint64_t *sequence,
                       stored_list *messages)
{
    struct stored batch;
    index_list asked = {0};
    uint32_t count = 0;
    if (!stream_get_next(call, FIRST_LAYOUT, layout_room(FIRST_LAYOUT, room, "").text, *sequence,
                         &batch))
        return;
    const struct nats_name get =
        layout_name("$JS.API.STREAM.MSG.GET.%s", layout_stream(FIRST_LAYOUT).text);
    for (struct span rest = buffer_span(&batch.body); rest.length > 0;) {
        struct error why_not;
        struct event *event = event_parse(span_take_line(&rest), &why_not);
        const bool is_bare = event && !event->content;
        VEC_PUSH(asked, is_bare ? count++ : NONE);
        if (is_bare)
            call_send(call, get.text, NULL,
                      span_of(layout_name("{\"last_by_subj\":\"%s\"}",
                                          layout_event(FIRST_LAYOUT, room, &event->id).text)
                                  .text));
        event_free(event);
    }
    call->tolerated = JSNoMessageFoundErr;
    struct span rest = buffer_span(&batch.body);
    if (call_await(call))
        *sequence = batch.at.sequence;
    for (uint32_t i = 0; call_is_ok(call) && i < asked.count; i++) {
        const struct span line = span_take_line(&rest);
        struct stored whole = {0};
        if (asked.at[i] == NONE || !stream_read_answer(call->answers.at[asked.at[i]], &whole))
            buffer_add(&whole.body, line.bytes, line.length);
        VEC_PUSH(*messages, whole);
    }
    VEC_FREE(asked);
    buffer_free(&batch.body);
}

/* Relays that were given the same event have each stored it. The oldest copy goes first:
 * nats-server 2.9 no longer finds a subject's last message once that is erased. */
void first_layout_erase(struct call *call, const struct room_id *room, const struct event_id *event)
{
    const struct nats_name subject = layout_event(FIRST_LAYOUT, room, event);
    for (struct stored copy = {0};
         stream_get_next(call, FIRST_LAYOUT, subject.text, copy.at.sequence, &copy);) {
        buffer_free(&copy.body);
        stream_erase(call, FIRST_LAYOUT, copy.at.sequence);
    }
}
