/* The events of a frame, as lines or in their compact form. A relay sends the same ones to many
 * connections, so the last payload is kept, and so are the records of the last events. */
#ifndef MEGCHAT_NET_SYNC_WIRE_PAYLOAD_H
#define MEGCHAT_NET_SYNC_WIRE_PAYLOAD_H

#include "data/replica/store.h"

enum { FIRST_COMPACT_VERSION = 2, KEPT_RECORDS = 256 };

struct payload_part {
    struct event_id id;
    bool has_content;
};

/* Zeroed, it is empty. */
struct payload {
    struct buffer bytes;
    /* What they hold, and for which version of the protocol. */
    VEC(struct payload_part) parts;
    uint32_t version;
    /* By node, modulo their number. In a room of many writers, each is sent all but its own. */
    struct kept_record {
        struct payload_part part;
        struct compact_record *record;
    } kept[KEPT_RECORDS];
};

/* Makes it that of these nodes, less those whose line is lost. */
void payload_make(struct payload *payload, struct store *store, const index_list *nodes,
                  uint32_t version);
void payload_free(struct payload *payload);

#endif
