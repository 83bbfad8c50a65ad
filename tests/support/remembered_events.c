/* Simulated replicas parse the same lines at each start. Linked with --wrap, this remembers what
 * each line gave. The copies share their content, which nothing changes. */
#include "src/meg/event.h"
#include "tests/support/remembered_calls.h"

enum { PLACE_BITS = 14 };

struct event *real_parse(struct span text, struct error *error) __asm__("__real_event_parse");
struct event *remembering_parse(struct span text,
                                struct error *error) __asm__("__wrap_event_parse");

static struct event *copy_of(const struct event *event)
{
    struct event *copy = NEW(struct event);
    *copy = *event;
    json_incref(copy->content);
    copy->line = copy->signed_bytes = (struct buffer){0};
    buffer_add(&copy->line, event->line.bytes, event->line.length);
    buffer_add(&copy->signed_bytes, event->signed_bytes.bytes, event->signed_bytes.length);
    return copy;
}

struct event *remembering_parse(struct span text, struct error *error)
{
    static struct remembered_event {
        struct buffer text;
        struct event *event;
    } events[1 << PLACE_BITS];
    struct remembered_event *slot = &events[remembered_place(text, PLACE_BITS)];
    if (remembered_is(&slot->text, text))
        return copy_of(slot->event);
    struct event *event = real_parse(text, error);
    if (event) {
        buffer_splice(&slot->text, 0, slot->text.length, text);
        event_free(slot->event);
        slot->event = copy_of(event);
    }
    return event;
}
