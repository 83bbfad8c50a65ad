/* The encoding of a frame's events from protocol version 2 on. The receiver rebuilds each line to
 * the byte, so nothing after it knows the difference. docs/protocol.md gives the format. */
#ifndef MEGCHAT_NET_SYNC_WIRE_COMPACT_H
#define MEGCHAT_NET_SYNC_WIRE_COMPACT_H

#include "src/meg/id.h"

/* `lines` are stored events, each with its line feed. */
void compact_encode(struct span lines, const struct room_id *room, uint32_t version,
                    struct buffer *out);

/* The same in steps, for one who puts an event in many frames. A record is one line, taken apart.
 * Free it, and the encoder of each frame, with free. */
struct compact_record;
struct compact_encoder;
struct compact_record *compact_record_new(struct span line, const struct room_id *room);
struct compact_encoder *compact_encoder_new(uint32_t version);
void compact_encoder_add(struct compact_encoder *encoder, const struct compact_record *record,
                         struct buffer *out);

/* Adds the lines. Fails if the bytes are malformed, or would exceed a frame's limits. */
bool compact_decode(struct span bytes, const struct room_id *room, struct buffer *lines,
                    struct error *error);

#endif
