#include "net/sync/wire/payload.h"

#include "net/sync/wire/compact.h"

enum { LONGEST_KEPT_LINE = 4 * KIB };

static struct payload_part part_of(const struct store *store, uint32_t node)
{
    return (struct payload_part){graph_node(store_graph(store), node)->id,
                                 store_has_content(store, node)};
}

static bool is_same(const struct payload_part *part, const struct store *store, uint32_t node)
{
    return ID_EQUAL(&part->id, &graph_node(store_graph(store), node)->id) &&
           part->has_content == store_has_content(store, node);
}

static bool is_of(const struct payload *payload, const struct store *store, const index_list *nodes)
{
    if (payload->parts.count != nodes->count)
        return false;
    for (uint32_t i = 0; i < nodes->count; i++)
        if (!is_same(&payload->parts.at[i], store, nodes->at[i]))
            return false;
    return true;
}

/* These two return false if the line is lost. */
static bool add_line(struct payload *payload, struct store *store, uint32_t node)
{
    const bool ok = store_add_line(store, node, &payload->bytes);
    buffer_add(&payload->bytes, "\n", ok);
    return ok;
}

static bool add_record(struct payload *payload, struct compact_encoder *encoder,
                       struct store *store, uint32_t node)
{
    struct kept_record *kept = &payload->kept[node % KEPT_RECORDS];
    if (!kept->record || !is_same(&kept->part, store, node)) {
        struct buffer line = {0};
        if (!store_add_line(store, node, &line))
            return false;
        free(kept->record);
        *kept = (struct kept_record){part_of(store, node),
                                     compact_record_new(buffer_span(&line), store_id(store))};
        buffer_free(&line);
    }
    compact_encoder_add(encoder, kept->record, &payload->bytes);
    if (store_line_bytes(store, node) > LONGEST_KEPT_LINE) {
        free(kept->record);
        kept->record = NULL;
    }
    return true;
}

void payload_make(struct payload *payload, struct store *store, const index_list *nodes,
                  uint32_t version)
{
    if (payload->version == version && is_of(payload, store, nodes))
        return;
    struct compact_encoder *encoder =
        version >= FIRST_COMPACT_VERSION ? compact_encoder_new(version) : NULL;
    payload->version = version;
    payload->parts.count = 0;
    buffer_truncate(&payload->bytes, 0);
    VEC_EACH (node, *nodes)
        if (encoder ? add_record(payload, encoder, store, *node) : add_line(payload, store, *node))
            VEC_PUSH(payload->parts,
                     {graph_node(store_graph(store), *node)->id, store_has_content(store, *node)});
    free(encoder);
}

void payload_free(struct payload *payload)
{
    for (size_t i = 0; i < KEPT_RECORDS; i++)
        free(payload->kept[i].record);
    buffer_free(&payload->bytes);
    VEC_FREE(payload->parts);
}
