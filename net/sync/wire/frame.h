/* A frame is a line of JSON, then lines of events or of event IDs. docs/protocol.md lists them. */
#ifndef MEGCHAT_NET_SYNC_WIRE_FRAME_H
#define MEGCHAT_NET_SYNC_WIRE_FRAME_H

#include "src/meg/id.h"

#define OPEN_PURPOSE "megchat open 1"
#define HOST_PURPOSE "megchat host 1"

/* Small frames cost the receiver more syncs; large ones keep its user waiting for the next key. */
enum { SENT_FRAME_EVENTS = 256, INTERACTIVE_FRAME_EVENTS = 96 };
/* How much of a peer's own words is passed on to the user. */
enum { MAX_REASON_BYTES = 300 };

enum frame_type {
    /* Ignored, so that later versions can add some. */
    FRAME_UNKNOWN,
    FRAME_PING,
    FRAME_BYE,
    FRAME_KNOCK,
    FRAME_KNOWN,
    /* From here on, a frame names a room. */
    FRAME_OPEN,
    FRAME_DENIED,
    FRAME_STATE,
    /* Asks which of some events the peer has. Its name on the wire is "offer". */
    FRAME_QUERY,
    FRAME_HAVE,
    FRAME_EVENTS,
    FRAME_ACK,
    FRAME_DONE,
    FRAME_WANT,
    FRAME_GIVEN,
    FRAME_RETRY,
    FRAME_WAITING,
    FRAME_DELETIONS,
    FRAME_PREVIEW,
    /* These are about attached files. */
    FRAME_SEEK,
    FRAME_HOLDS,
    FRAME_LACKS,
    FRAME_GET,
    FRAME_PIECE,
    FRAME_STOCK,
    FRAME_MISSES,
    FRAME_SIGNALS,
    FRAME_TYPE_COUNT,
};

struct frame {
    enum frame_type type;
    json_t *header;
    struct room_id room;
    /* They point into the parsed text, or for a compact frame into `decoded`. */
    span_list lines;
    struct buffer decoded;
    /* A piece has these in place of lines. */
    struct span bytes;
};

/* Free the frame whatever the result. */
bool frame_parse(struct span text, struct frame *frame, struct error *error);
void frame_free(struct frame *frame);
/* Adds a header line. Takes `fields`; it and `room` may be NULL. */
void frame_add_header(struct buffer *out, enum frame_type type, const struct room_id *room,
                      json_t *fields);
/* The same for a frame of events. That is written for every delivery, so it takes a shorter way. */
void frame_add_events_header(struct buffer *out, const char *room, int64_t number, uint32_t left,
                             bool wants_ack, bool is_compact);
void frame_add_id(struct buffer *out, const struct event_id *id);

#endif
