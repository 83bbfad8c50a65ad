#include "net/sync/room/summary.h"

#include "src/base/text.h"
#include "src/room/aftermath.h"

enum {
    /* A wider room sends its digest alone, and queries do the rest. */
    SENT_HEADS = 16,
    MAX_WANTED = 1024,
    /* Content that nobody has is asked for in every exchange, so at first only a sample is. */
    SAMPLE = 128,
    SAMPLE_PER_AUTHOR = 8,
};

json_t *summary_describe(struct store *store, bool with_heads)
{
    struct graph *graph = store_graph(store);
    const index_list *extremities = graph_extremities(graph);
    json_t *fields = json_pack("{so}", "digest", json_base64(graph_digest(graph).bytes, KEY_BYTES));
    if (!with_heads || extremities->count > SENT_HEADS)
        return fields;
    json_t *heads = json_array();
    VEC_EACH (node, *extremities)
        json_array_append_new(heads,
                              json_string(event_id_text(&graph_node(graph, *node)->id).text));
    json_object_set_new(fields, "heads", heads);
    return fields;
}

bool summary_is_own_digest(struct store *store, struct span digest)
{
    struct digest named;
    return base64_read_exact(digest, named.bytes, KEY_BYTES) &&
           memcmp(named.bytes, graph_digest(store_graph(store)).bytes, KEY_BYTES) == 0;
}

void summary_answer_query(struct route *route, const struct frame *query)
{
    const struct graph *graph = store_graph(route->store);
    const uint32_t confirmed = relaying_confirmed(route->context->relay, route->store);
    const size_t size = (query->lines.count + 7) / 8;
    const json_int_t number = json_get_integer(query->header, "n") % MAX_JSON_INTEGER;
    uint8_t *bits = allocate(size, 1);
    for (uint32_t i = 0; i < query->lines.count; i++) {
        struct event_id id;
        if (event_id_parse(query->lines.at[i], &id) && graph_lookup(graph, &id) < confirmed)
            bits[i / 8] |= (uint8_t)(1U << i % 8);
    }
    route_say(route, FRAME_HAVE, json_pack("{sI so}", "n", number, "bits", json_base64(bits, size)),
              NULL);
    free(bits);
}

/* The removed count as one author, of one event. */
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

bool summary_send_want(struct route *route, bool is_sample)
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
