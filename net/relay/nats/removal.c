#include "net/relay/nats/removal.h"

#include "net/relay/nats/reader.h"

enum { PAGE_MESSAGES = 256, PASSES = 3 };

/* Another relay may be at the same work, so a failure counts only if something is left.
 * js_DeleteMsg would take a round trip for each message. */
static void remove_page(struct call *call, const struct reader *reader, const stored_list *messages)
{
    if (!call_is_ok(call))
        return;
    VEC_EACH (message, *messages)
        if (message->at.sequence <= reader->until)
            call_send(
                call,
                layout_name("$JS.API.STREAM.MSG.DELETE.%s", layout_stream(reader->stream).text)
                    .text,
                NULL,
                span_of(layout_name("{\"seq\":%llu,\"no_erase\":true}",
                                    (unsigned long long)message->at.sequence)
                            .text));
    call->tolerated = JSSequenceNotFoundErr;
    if (!call_await(call))
        call_forgive(call);
}

static bool has_any(struct call *call, const struct reader *reader)
{
    struct stored first = {0};
    const bool is_found =
        reader->until > 0 && stream_get_next(call, reader->stream, reader->filter.text, 0, &first);
    buffer_free(&first.body);
    return is_found && first.at.sequence <= reader->until;
}

void removal_run(struct call *call, uint32_t stream, const char *subject, uint64_t below)
{
    const json_t *state = json_object_get(stream_info(call, stream, NULL), "state");
    const uint64_t last = (uint64_t)json_get_integer(state, "last_seq");
    const struct reader start = {.stream = stream,
                                 .filter = layout_name("%s", subject),
                                 .until = below > 0 && below <= last ? below - 1 : last};
    for (uint32_t pass = 0; has_any(call, &start); pass++) {
        if (pass == PASSES)
            call_fail(call, "JetStream does not remove messages from %s",
                      layout_stream(stream).text);
        for (struct reader reader = start; call_is_ok(call) && !reader_is_done(&reader);) {
            stored_list messages = {0};
            reader_page(call, &reader, PAGE_MESSAGES, &messages);
            remove_page(call, &reader, &messages);
            stored_list_free(&messages);
        }
    }
}
