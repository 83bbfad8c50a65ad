#include "net/sync/wire/route.h"

void route_say(struct route *route, enum frame_type type, json_t *fields, struct buffer *body)
{
    struct buffer frame = {0};
    frame_add_header(&frame, type, store_id(route->store), fields);
    if (body) {
        buffer_add(&frame, body->bytes, body->length);
        buffer_free(body);
    }
    route->counts.bytes_out += frame.length;
    route->context->activity++;
    (type == FRAME_ACK ? wire_acknowledge : wire_reply)(route->wire, route->store, &frame);
}

int64_t route_now(const struct route *route)
{
    return context_now(route->context);
}
