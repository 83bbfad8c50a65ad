#include "ui/graph/set_aside.h"

static const struct {
    uint32_t fate, trait;
    const char *one, *many, *member;
} sorts[] = {{FATE_SOFT_FAILED, TRAIT_SOFT_FAILED, "soft-failed", "soft-failed", "soft_failed"},
             {FATE_REJECTED, TRAIT_REJECTED, "rejected", "rejected", "rejected"},
             {FATE_OUTLIER, TRAIT_OUTLIER, "outlier", "outliers", "outliers"}};

uint32_t set_aside_traits(uint32_t fates)
{
    uint32_t traits = 0;
    for (size_t i = 0; i < COUNT_OF(sorts); i++)
        traits |= fates & sorts[i].fate ? sorts[i].trait : 0;
    return traits;
}

void set_aside_add_tags(struct buffer *out, uint32_t fates)
{
    for (size_t i = 0; i < COUNT_OF(sorts); i++)
        if (fates & sorts[i].fate)
            buffer_printf(out, "[%s] ", sorts[i].one);
}

void set_aside_add_width(struct buffer *out, struct dag_counts counts)
{
    if (counts.set_aside > 0)
        buffer_printf(out, " (%u for Synapse)", counts.synapse_width);
}

static index_list vertices_with(const struct dag *dag, uint32_t trait)
{
    index_list vertices = {0};
    for (uint32_t v = 0; v < dag->vertices.count; v++)
        if (dag->vertices.at[v].traits & trait)
            VEC_PUSH(vertices, v);
    return vertices;
}

void set_aside_add_counts(struct buffer *out, const struct dag *dag)
{
    const size_t start = out->length;
    for (size_t i = 0; i < COUNT_OF(sorts); i++) {
        index_list vertices = vertices_with(dag, sorts[i].trait);
        if (vertices.count > 0)
            buffer_printf(out, "%s%u %s", out->length > start ? ", " : "", vertices.count,
                          vertices.count == 1 ? sorts[i].one : sorts[i].many);
        VEC_FREE(vertices);
    }
}

/* Takes the list. */
static json_t *ids_of(const struct dump_room *room, const struct dag *dag, index_list vertices)
{
    json_t *ids = json_array();
    VEC_EACH (v, vertices)
        json_array_append_new(ids, json_string(room->events.at[dag->vertices.at[*v].source].id));
    VEC_FREE(vertices);
    return ids;
}

json_t *set_aside_add_json(json_t *object, const struct dump_room *room, const struct dag *dag)
{
    const struct dag_counts counts = room ? dag_count(dag) : (struct dag_counts){0};
    if (counts.set_aside == 0)
        return object;
    json_object_set_new(object, "synapse_width", json_integer(counts.synapse_width));
    json_object_set_new(object, "synapse_extremities",
                        ids_of(room, dag, dag_synapse_extremities(dag)));
    for (size_t i = 0; i < COUNT_OF(sorts); i++)
        json_object_set_new(object, sorts[i].member,
                            ids_of(room, dag, vertices_with(dag, sorts[i].trait)));
    return object;
}
