#include "net/sync/wire/frame.h"

#include "net/sync/wire/compact.h"
#include "src/base/limits.h"

static const char *const type_names[FRAME_TYPE_COUNT] = {
    "",        "ping",   "bye",   "knock", "known", "open",  "denied", "state",   "offer",
    "have",    "events", "ack",   "done",  "want",  "given", "retry",  "waiting", "deletions",
    "preview", "seek",   "holds", "lacks", "get",   "piece", "stock",  "misses",  "signals"};

bool frame_parse(struct span text, struct frame *frame, struct error *error)
{
    *frame = (struct frame){0};
    const struct span header = span_take_line(&text);
    if (header.length > MAX_FRAME_HEADER_BYTES)
        return FAIL(error, "a frame's header is over %d bytes", MAX_FRAME_HEADER_BYTES);
    frame->header = json_parse(header, error);
    if (!frame->header)
        return FAIL_AT(error, "a frame's header is malformed");
    const char *name = json_get_text(frame->header, "type");
    if (!name)
        return FAIL(error, "a frame has no type");
    for (uint32_t type = 0; type < FRAME_TYPE_COUNT; type++)
        if (strcmp(name, type_names[type]) == 0)
            frame->type = (enum frame_type)type;
    if (frame->type >= FRAME_OPEN &&
        !room_id_parse(json_get_span(frame->header, "room"), &frame->room))
        return FAIL(error, "a frame names no room");
    if ((frame->type == FRAME_EVENTS || frame->type == FRAME_PREVIEW) &&
        json_get_flag(frame->header, "compact")) {
        if (!compact_decode(text, &frame->room, &frame->decoded, error))
            return false;
        text = buffer_span(&frame->decoded);
    }
    if (frame->type == FRAME_PIECE) {
        frame->bytes = text;
        return true;
    }
    const uint32_t most_lines = frame->type == FRAME_EVENTS || frame->type == FRAME_DELETIONS
                                    ? MAX_FRAME_EVENTS
                                    : MAX_FRAME_IDS;
    while (frame->type != FRAME_UNKNOWN && text.length > 0) {
        if (frame->lines.count == most_lines)
            return FAIL(error, "a frame has more than %u lines", most_lines);
        VEC_PUSH(frame->lines, span_take_line(&text));
    }
    return true;
}

void frame_free(struct frame *frame)
{
    json_decref(frame->header);
    VEC_FREE(frame->lines);
    buffer_free(&frame->decoded);
}

void frame_add_header(struct buffer *out, enum frame_type type, const struct room_id *room,
                      json_t *fields)
{
    struct error impossible;
    json_t *header = fields ? fields : json_object();
    json_object_set_new_nocheck(header, "type", json_string_nocheck(type_names[type]));
    if (room)
        json_object_set_new_nocheck(header, "room", json_string_nocheck(room_id_text(room).text));
    json_add_canonical(out, header, &impossible);
    buffer_add_text(out, "\n");
    json_decref(header);
}

static void add_number(struct buffer *out, uint64_t number)
{
    char digits[20];
    size_t at = sizeof digits;
    do
        digits[--at] = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    buffer_add(out, digits + at, sizeof digits - at);
}

void frame_add_events_header(struct buffer *out, const char *room, int64_t number, uint32_t left,
                             bool wants_ack, bool is_compact)
{
    buffer_add_text(out, wants_ack ? "{\"ack\":true," : "{\"ack\":false,");
    buffer_add_text(out, is_compact ? "\"compact\":true,\"left\":" : "\"left\":");
    add_number(out, left);
    buffer_add_text(out, ",\"n\":");
    add_number(out, (uint64_t)number);
    buffer_add_text(out, ",\"room\":\"");
    buffer_add_text(out, room);
    buffer_add_text(out, "\",\"type\":\"events\"}\n");
}

void frame_add_id(struct buffer *out, const struct event_id *id)
{
    buffer_add_text(out, event_id_text(id).text);
    buffer_add_text(out, "\n");
}
