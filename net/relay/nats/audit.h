/* One look at a stream, on a worker: whether it is there, can store, still has what it had, and
 * which rooms have the messages that this relay knows nothing of. */
#ifndef MEGCHAT_NET_RELAY_NATS_AUDIT_H
#define MEGCHAT_NET_RELAY_NATS_AUDIT_H

#include "net/relay/nats/headroom.h"
#include "net/relay/nats/reader.h"
#include "src/base/table.h"

/* Its first member is a key for a table. */
struct room_news {
    struct room_id room;
    uint64_t last;
    /* One of the messages is as long as the word "dropped" or "expired". */
    bool may_be_gone;
};

struct audit {
    uint32_t stream, replicas;
    bool may_create, probes, was_full;
    /* The messages that were heard or had a receipt. The others are scanned, up to `scan_until`.
     * Afterwards every message up to that one is accounted for. */
    range_list accounted;
    uint64_t scan_until;
    /* The stream's last number, and its last message that could be read: first as of the previous
     * audit, and afterwards as of this one. With an epoch of 0 nothing is known yet. */
    uint64_t last;
    struct position anchor;
    /* The newest message that this relay has taken since the previous audit, or zeroed. */
    struct position newest;
    /* Differs once the stream's first message does. */
    uint64_t epoch;

    struct outcome reading, writing;
    bool exists, is_new, has_lost_messages;
    /* What was known of its numbers no longer holds, so nothing was scanned. */
    bool starts_over;
    uint64_t bytes;
    VEC(struct room_news) news;
    struct table news_by_room;
    /* The leader, then the servers that could take over. */
    string_list servers;
};

void audit_run(struct broker *broker, struct headroom *headroom, struct audit *audit);
void audit_free(struct audit *audit);

#endif
