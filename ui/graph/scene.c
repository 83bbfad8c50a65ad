#include "ui/graph/scene.h"

#include "ui/graph/reduce.h"

static void relate_marks(struct scene *scene)
{
    const struct dag *dag = &scene->outline->dag;
    const uint32_t one = outline_find(scene->outline, scene->marks[0]),
                   other = outline_find(scene->outline, scene->marks[1]);
    if (one == NONE || other == NONE)
        return;
    uint8_t *sides = dag_sides(dag, one, other);
    for (uint32_t v = dag->vertices.count; v-- > 0;) {
        if (sides[v] == SIDE_BOTH)
            VEC_PUSH(scene->common, dag->vertices.at[v].source);
        else if (sides[v] == SIDE_ONE || sides[v] == SIDE_OTHER)
            scene->only_known[sides[v] == SIDE_OTHER] += dag_is_present(&dag->vertices.at[v]);
    }
    scene->relation = RELATION_CONCURRENT;
    if (sides[one] & SIDE_OTHER)
        scene->relation = RELATION_ANCESTOR;
    else if (sides[other] & SIDE_ONE)
        scene->relation = RELATION_DESCENDANT;
    free(sides);
}

static void mark_unwanted(struct scene *scene)
{
    for (uint32_t v = 0; v < scene->dag.vertices.count; v++) {
        struct vertex *vertex = &scene->dag.vertices.at[v];
        const struct fact *fact = &scene->outline->facts.at[v];
        if (!dag_is_present(vertex) ||
            !(scene->senders[fact->sender] & scene->types[fact->type] & FILTER_ALLOWED) ||
            !((scene->senders[fact->sender] | scene->types[fact->type]) & FILTER_NAMED))
            vertex->traits |= TRAIT_UNWANTED;
    }
}

static void pin(struct scene *scene, uint32_t source)
{
    const uint32_t vertex = outline_find(scene->outline, source);
    if (vertex < scene->dag.vertices.count)
        scene->dag.vertices.at[vertex].traits =
            (scene->dag.vertices.at[vertex].traits | TRAIT_PINNED) & ~(uint32_t)TRAIT_UNWANTED;
}

void scene_make(struct scene *scene)
{
    const uint32_t count = scene->outline->dag.vertices.count;
    scene->hidden = MIN(scene->hidden, count - (count > 0));
    scene->dag = dag_prefix(&scene->outline->dag, count - scene->hidden);
    scene->counts = dag_count(&scene->dag);
    relate_marks(scene);
    VEC_EACH (source, scene->pinned)
        pin(scene, *source);
    if (scene->senders)
        mark_unwanted(scene);
    pin(scene, scene->marks[0]);
    pin(scene, scene->marks[1]);
    VEC_EACH (source, scene->common)
        pin(scene, *source);
    scene->places = scene->senders ? reduce_by_filter(&scene->dag)
                                   : reduce_by_folding(&scene->dag, scene->folding);
    scene->lanes = lanes_lay_out(&scene->dag, true);
}

void scene_free(struct scene *scene)
{
    lanes_free(&scene->lanes);
    dag_free(&scene->dag);
    outline_release(scene->outline);
    VEC_FREE(scene->pinned);
    VEC_FREE(scene->common);
    free(scene->senders);
    free(scene->types);
    free(scene->places);
    free(scene);
}

uint32_t scene_place(const struct scene *scene, uint32_t vertex)
{
    return vertex < scene->outline->dag.vertices.count - scene->hidden ? scene->places[vertex]
                                                                       : NONE;
}

uint32_t scene_row_near(const struct scene *scene, uint32_t source)
{
    const uint32_t count = scene->outline->dag.vertices.count - scene->hidden,
                   vertex = outline_find(scene->outline, source);
    for (uint32_t v = vertex < count ? vertex + 1 : count; v-- > 0;)
        if (scene->places[v] != NONE)
            return scene->lanes.places[scene->places[v]].row;
    return 0;
}
