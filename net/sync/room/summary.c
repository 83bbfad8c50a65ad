#include "net/sync/room/summary.h"

#include "src/base/text.h"

/* A wider room sends its digest alone, and queries do the rest. */
enum { SENT_HEADS = 16 };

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
