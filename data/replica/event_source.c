#include "data/replica/event_source.h"

struct event_source event_source_numbered(uint32_t number)
{
    return (struct event_source){.share = {.number = number,
                                           .max_events = MAX_PENDING_EVENTS,
                                           .max_bytes = MAX_PENDING_BYTES}};
}

void event_source_refuse(struct event_source *source, uint64_t place, const char *reason)
{
    source->refused++;
    if (source->on_refusal)
        source->on_refusal(source->context, place, reason);
}
