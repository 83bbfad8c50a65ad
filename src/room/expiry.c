#include "src/room/expiry.h"

#include <stdlib.h>

#include "src/base/clock.h"
#include "src/base/heap.h"
#include "src/room/state.h"

enum { WITNESSES = 256 };

static bool expires_first(const void *left, const void *right)
{
    const struct timed_message *a = left, *b = right;
    return a->expires == b->expires ? a->node < b->node : a->expires < b->expires;
}

static void expire(struct room *room, uint32_t node)
{
    room->node_states.at[node].is_expired = true;
    VEC_PUSH(room->redactions, {.target = node, .act = NONE, .previous = NONE});
}

void expiry_record(struct room *room, uint32_t node, int64_t expires)
{
    const struct timed_message message = {.expires = expires, .node = node};
    VEC_PUSH(room->timed, message);
    if (expires <= room->now)
        expire(room, node);
    else
        HEAP_PUSH(room->living, &message, expires_first);
}

bool expiry_advance(struct room *room, int64_t now)
{
    const uint32_t before = room->living.count;
    room->now = now;
    while (expiry_next(room) <= now) {
        struct timed_message message;
        HEAP_POP(room->living, &message, expires_first);
        expire(room, message.node);
    }
    return room->living.count < before;
}

int64_t expiry_now(const struct room *room)
{
    return room->now;
}

int64_t expiry_next(const struct room *room)
{
    return room->living.count > 0 ? room->living.at->expires : NEVER;
}

static int by_node(const void *node, const void *message)
{
    const uint32_t a = *(const uint32_t *)node, b = ((const struct timed_message *)message)->node;
    return (a > b) - (a < b);
}

int64_t expiry_of(const struct room *room, uint32_t node)
{
    const struct timed_message *found =
        room->timed.count == 0
            ? NULL
            : bsearch(&node, room->timed.at, room->timed.count, sizeof *found, by_node);
    return found ? found->expires : NEVER;
}

bool expiry_is_past(const struct room *room, uint32_t node)
{
    return room->node_states.at[node].is_expired;
}

const timed_list *expiry_all(const struct room *room)
{
    return &room->timed;
}

bool expiry_is_of_timer(const struct room *room, const struct timed_message *message)
{
    return (message->expires - graph_node(room->graph, message->node)->ts) % 1000 == 0;
}

int64_t expiry_witnessed(const struct room *room, uint32_t but, uint32_t nor)
{
    const uint32_t size = graph_size(room->graph);
    int64_t latest = 0;
    for (uint32_t node = size - MIN(size, WITNESSES); node < size; node++) {
        const struct node *event = graph_node(room->graph, node);
        if (event->author != but && event->author != nor)
            latest = MAX(latest, event->ts);
    }
    return latest;
}
