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
    context_note_activity(route_context(route));
    wire_reply(route->wire, route->store, &frame);
}

struct sync_context *route_context(const struct route *route)
{
    return wire_context(route->wire);
}

int64_t route_now(const struct route *route)
{
    return context_now(route_context(route));
}
