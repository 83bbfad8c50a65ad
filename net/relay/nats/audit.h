/* One look at a stream, on a worker: whether it is there, can store, still has what it had, and
 * which rooms have messages that this relay has not heard. */
#ifndef MEGCHAT_NET_RELAY_NATS_AUDIT_H
#define MEGCHAT_NET_RELAY_NATS_AUDIT_H

#include "net/relay/nats/reader.h"
#include "src/base/table.h"

/* Its first member is a key for a table. */
struct room_news {
    struct room_id room;
    uint64_t last;
};

struct audit {
    uint32_t stream, replicas;
    bool may_create, probes, was_full;
    /* Before: every message up to `heard` is accounted for, and `anchor` is one of them. After: the
     * same, further on. With an epoch of 0 nothing is known yet. */
    uint64_t heard;
    struct position anchor;
    /* Differs once the stream's first message does. */
    uint64_t epoch;

    struct outcome reading, writing;
    bool exists, is_new, has_lost_messages;
    uint64_t bytes;
    VEC(struct room_news) news;
    struct table news_by_room;
    /* The leader, then the servers that could take over. */
    string_list servers;
};

void audit_run(struct broker *broker, struct audit *audit);
void audit_free(struct audit *audit);

#endif
