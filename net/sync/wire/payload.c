#include "net/sync/wire/payload.h"

#include "net/sync/wire/compact.h"

static bool is_of(const struct payload *payload, const struct store *store, const index_list *nodes)
{
    const struct graph *graph = store_graph(store);
    if (payload->parts.count != nodes->count)
        return false;
    for (uint32_t i = 0; i < nodes->count; i++)
        if (!ID_EQUAL(&payload->parts.at[i].id, &graph_node(graph, nodes->at[i])->id) ||
            payload->parts.at[i].has_content != store_has_content(store, nodes->at[i]))
            return false;
    return true;
}

void payload_make(struct payload *payload, struct store *store, const index_list *nodes,
                  uint32_t version)
{
    struct buffer lines = {0};
    if (payload->version == version && is_of(payload, store, nodes))
        return;
    payload->version = version;
    payload->parts.count = 0;
    VEC_EACH (node, *nodes) {
        if (!store_add_line(store, *node, &lines))
            continue;
        buffer_add_text(&lines, "\n");
        VEC_PUSH(payload->parts,
                 {graph_node(store_graph(store), *node)->id, store_has_content(store, *node)});
    }
    buffer_free(&payload->bytes);
    if (version < FIRST_COMPACT_VERSION) {
        payload->bytes = lines;
        return;
    }
    compact_encode(buffer_span(&lines), store_id(store), version, &payload->bytes);
    buffer_free(&lines);
}

void payload_free(struct payload *payload)
{
    buffer_free(&payload->bytes);
    VEC_FREE(payload->parts);
}
