/* Nearly every event is an encrypted message exactly as megchat writes it. Matching that one shape
 * takes a fraction of the time that parsing and encoding JSON does. */
#ifndef MEGCHAT_MEG_PLAIN_MESSAGE_H
#define MEGCHAT_MEG_PLAIN_MESSAGE_H

#include "src/meg/event_fields.h"

/* The parts of such a line. Strings are without their quotes, and are not decoded. */
struct plain_fields {
    struct span ciphertext, key_id, content_hash, id, room, sender, signature, parents[MAX_PARENTS];
    uint32_t parent_count;
    int64_t depth, ts, lifetime;
    /* What the content's hash covers, which is empty if it is erased; and after a brace, what the
     * signature covers. */
    struct span content, signed_parts[3];
};

/* False if the text has any other shape. It checks no hash. */
bool plain_message_split(struct span text, struct plain_fields *fields);
/* Fills a zeroed event. If the text is anything else it returns false, and the event is to be
 * freed. */
bool plain_message_parse(struct span text, struct event *event);

#endif
