/* What a room keeps of its messages' lifetimes and its links' terms. Times are in ms since 1970. */
#ifndef MEGCHAT_SRC_ROOM_TERM_RECORDS_H
#define MEGCHAT_SRC_ROOM_TERM_RECORDS_H

#include "src/base/memory.h"

struct timed_message {
    int64_t expires;
    uint32_t node, unused;
};
typedef VEC(struct timed_message) timed_list;

struct link_terms {
    /* 0 if it does not. */
    int64_t expires;
    /* The invitation's key. */
    uint32_t key;
    uint32_t is_once;
};
typedef VEC(struct link_terms) link_terms_list;

struct link_use {
    uint32_t key, join;
};

#endif
