#include "net/sync/room/wants.h"

#include "src/room/aftermath.h"

enum { MAX_WANTED = 1024, SAMPLE = 128, SAMPLE_PER_AUTHOR = 8 };

/* All removed members together get one event in the sample. */
static bool joins_sample(const struct room *room, uint32_t node, uint8_t *counts)
{
    const uint32_t author = graph_node(room_graph(room), node)->author;
    if (counts[author] >= SAMPLE_PER_AUTHOR)
        return false;
    counts[author]++;
    if (!aftermath_is_removed(room, author))
        return true;
    counts[author] = SAMPLE_PER_AUTHOR;
    const bool is_first = !counts[room_user_count(room)];
    counts[room_user_count(room)] = 1;
    return is_first;
}

/* False if nothing is missing. */
static bool send_want(struct route *route, bool is_sample)
{
    const struct room *room = store_room(route->store);
    index_list nodes = {0};
    store_wanted(route->store, &nodes);
    if (nodes.count == 0)
        return false;
    struct buffer body = {0}, without_content = {0};
    uint8_t *counts = allocate(room_user_count(room) + 1, 1);
    uint32_t lost = 0, others = 0;
    /* From a random one, so that content which nobody has cannot crowd out the rest. */
    const uint32_t start = random_below(store_random(route->store), nodes.count);
    for (uint32_t i = 0; i < nodes.count && lost + others < MAX_WANTED; i++) {
        const uint32_t node = nodes.at[(start + i) % nodes.count];
        const bool is_lost = room_kind(room, node) == KIND_LOST;
        if (!is_lost && is_sample && (others == SAMPLE || !joins_sample(room, node, counts)))
            continue;
        frame_add_id(is_lost ? &body : &without_content, &graph_node(room_graph(room), node)->id);
        ++*(is_lost ? &lost : &others);
    }
    buffer_add(&body, without_content.bytes, without_content.length);
    route_say(route, FRAME_WANT, json_pack("{sI}", "lost", (json_int_t)lost), &body);
    buffer_free(&without_content);
    free(counts);
    VEC_FREE(nodes);
    return true;
}

static void ask(struct wants *wants, struct route *route, bool is_sample)
{
    wants->awaits_given = send_want(route, is_sample);
    wants->requests += wants->awaits_given;
    wants->was_sample = is_sample && wants->awaits_given;
    wants->completions = store_completions(route->store);
}

void wants_ask_for_sample(struct wants *wants, struct route *route)
{
    ask(wants, route, true);
}

void wants_follow_up(struct wants *wants, struct route *route)
{
    if (wants->was_sample && wants->completions < store_completions(route->store))
        ask(wants, route, false);
}
