/* The compact encoding of events: whatever decodes must survive being encoded again. */
#include "net/sync/wire/compact.h"
#include "src/meg/plain_message.h"
#include "tests/fuzz/fuzz.h"

static void save_seed(struct device *founder)
{
    struct device *twin = device_twin(founder);
    string_list lines = {0};
    struct buffer text = {0}, encoded = {0};
    device_say(twin, "one");
    device_say(twin, "two");
    device_export(twin, &lines);
    VEC_EACH (line, lines)
        buffer_printf(&text, "%s\n", *line);
    compact_encode(buffer_span(&text), &founder->room, 3, &encoded);
    fuzz_save_seed(buffer_span(&encoded));
    buffer_free(&text);
    buffer_free(&encoded);
    string_list_free(&lines);
    device_free(twin);
}

/* The encoder is for stored events, whose hashes are right. */
static bool could_be_stored(struct span line)
{
    struct plain_fields fields;
    struct event *event = NEW(struct event);
    const bool is_sound = !plain_message_split(line, &fields) || plain_message_parse(line, event);
    event_free(event);
    return is_sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct device *founder = fuzz_founder();
    struct buffer lines = {0}, encoded = {0}, again = {0};
    if (fuzz_wants_seeds())
        save_seed(founder);
    bool is_sound = compact_decode((struct span){(const char *)data, size}, &founder->room, &lines,
                                   &test_error);
    for (struct span rest = buffer_span(&lines); is_sound && rest.length > 0;)
        is_sound = could_be_stored(span_take_line(&rest));
    if (is_sound) {
        compact_encode(buffer_span(&lines), &founder->room, 3, &encoded);
        MUST(compact_decode(buffer_span(&encoded), &founder->room, &again, &test_error));
        MUST(again.length == lines.length &&
             memcmp(buffer_text(&again), buffer_text(&lines), lines.length) == 0);
    }
    buffer_free(&lines);
    buffer_free(&encoded);
    buffer_free(&again);
    return 0;
}
