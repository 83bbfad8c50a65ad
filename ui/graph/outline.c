#include "ui/graph/outline.h"

#include "src/meg/moment.h"
#include "ui/graph/set_aside.h"

static struct outline *new_outline(uint32_t source_count)
{
    struct outline *outline = NEW(struct outline);
    /* Only the pages that are used get touched. */
    outline->vertex_of = allocate(source_count, sizeof *outline->vertex_of);
    outline->source_count = source_count;
    outline->holders = 1;
    return outline;
}

struct outline *outline_hold(struct outline *outline)
{
    atomic_fetch_add(&outline->holders, 1);
    return outline;
}

void outline_release(struct outline *outline)
{
    if (!outline || atomic_fetch_sub(&outline->holders, 1) > 1)
        return;
    dag_free(&outline->dag);
    VEC_FREE(outline->facts);
    VEC_FREE(outline->unread);
    free(outline->vertex_of);
    free(outline->is_within);
    free(outline);
}

uint32_t outline_find(const struct outline *outline, uint32_t source)
{
    return source < outline->source_count ? outline->vertex_of[source] - 1 : NONE;
}

static void add(struct outline *outline, uint32_t source, uint32_t traits, struct fact fact)
{
    outline->vertex_of[source] = dag_add(&outline->dag, source, traits) + 1;
    VEC_PUSH(outline->facts, fact);
}

static uint32_t traits_of(const struct meg_vertex *event)
{
    return (event->is_dummy ? TRAIT_DUMMY : 0) | (event->is_membership ? TRAIT_MEMBERSHIP : 0) |
           (event->is_lost ? TRAIT_MISSING : 0) | (event->is_void ? TRAIT_VOID : 0) |
           (event->is_routine ? TRAIT_ROUTINE : 0);
}

static void add_older_parents(struct outline *outline, struct meg_view *view, uint32_t source)
{
    const struct meg_vertex *event = meg_vertex(view, source);
    const uint32_t *parents = event->parents, count = event->is_outside ? 0 : event->parent_count;
    for (uint32_t i = 0; i < count; i++) {
        if (parents[i] >= outline->source_count || outline->is_within[parents[i]] ||
            outline_find(outline, parents[i]) != NONE)
            continue;
        const struct meg_vertex *parent = meg_vertex(view, parents[i]);
        add(outline, parents[i], TRAIT_CUT,
            (struct fact){parent->ts, parent->sender, parent->type});
    }
    outline->first_own = outline->dag.vertices.count;
}

static void add_with_edges(struct outline *outline, struct meg_view *view, uint32_t source,
                           enum extent extent)
{
    const struct meg_vertex *event = meg_vertex(view, source);
    if (event->is_outside && !(extent == WITH_VOID_SHOWN && event->is_shown_outside))
        return;
    add(outline, source, traits_of(event), (struct fact){event->ts, event->sender, event->type});
    for (uint32_t i = 0; i < event->parent_count; i++) {
        /* Only a lost event's stand-in can sort after its child. */
        const uint32_t parent = outline_find(outline, event->parents[i]);
        if (parent != NONE)
            dag_link(&outline->dag, parent);
    }
}

struct outline *outline_begin(struct meg_view *view, uint32_t first, uint32_t end)
{
    const struct meg_shape *shape = meg_shape(view);
    struct outline *outline = new_outline(shape->events);
    if (first >= end)
        return outline;
    VEC_RESIZE(outline->unread, end - first);
    memcpy(outline->unread.at, shape->order + first, (end - first) * sizeof *shape->order);
    outline->has_older = first > 0;
    outline->steps = first > 0 ? 0 : end - first;
    if (!outline->has_older)
        return outline;
    outline->is_within = allocate(shape->events, sizeof *outline->is_within);
    VEC_EACH (source, outline->unread)
        outline->is_within[*source] = true;
    return outline;
}

bool outline_read(struct outline *outline, struct meg_view *view, enum extent extent,
                  uint32_t budget)
{
    const index_list *sources = &outline->unread;
    for (; budget > 0 && outline->steps < 2 * sources->count; budget--, outline->steps++) {
        if (outline->steps < sources->count)
            add_older_parents(outline, view, sources->at[outline->steps]);
        else
            add_with_edges(outline, view, sources->at[outline->steps - sources->count], extent);
    }
    if (outline->steps < 2 * sources->count)
        return false;
    VEC_FREE(outline->unread);
    free(outline->is_within);
    outline->is_within = NULL;
    return true;
}

struct sort_key {
    int64_t ts;
    struct moment moment;
    uint32_t depth, event;
    /* While sorting: how many parents have been visited, and whether the event is on the path. */
    uint32_t visited;
    bool on_path;
};

static int by_time(const void *left, const void *right)
{
    const struct sort_key *a = left, *b = right;
    const int order = moment_compare(&a->moment, &b->moment);
    if (order)
        return order;
    if (a->depth != b->depth)
        return a->depth < b->depth ? -1 : 1;
    return (a->event > b->event) - (a->event < b->event);
}

/* Gives the event and its ancestors their depths and moments. */
static bool measure(const struct dump_room *room, struct sort_key *keys, uint32_t start,
                    index_list *path, struct error *error)
{
    VEC_PUSH(*path, start);
    while (path->count > 0) {
        const uint32_t at = path->at[path->count - 1];
        const struct dump_event *event = &room->events.at[at];
        struct sort_key *key = &keys[at];
        key->on_path = key->visited < event->parents.count;
        if (key->on_path) {
            const uint32_t parent = event->parents.at[key->visited++];
            if (keys[parent].on_path)
                return FAIL(error,
                            "line %llu: event %.100s is its own ancestor: the graph has a cycle",
                            (unsigned long long)event->line, event->id);
            if (!keys[parent].depth)
                VEC_PUSH(*path, parent);
            continue;
        }
        key->depth = 1;
        key->moment = moment_of_no_parent();
        VEC_EACH (parent, event->parents) {
            key->depth = MAX(key->depth, keys[*parent].depth + 1);
            moment_raise_to(&key->moment, &keys[*parent].moment);
        }
        key->moment = moment_after(key->moment, key->ts);
        path->count--;
    }
    return true;
}

static uint32_t dump_traits(const struct dump_room *room, const struct dump_event *event)
{
    if (!event->json)
        return TRAIT_MISSING;
    if (event->target != NONE)
        return TRAIT_MEMBERSHIP | (strcmp(event->body, "join") == 0 ? TRAIT_ROUTINE : 0);
    return strstr(room->types.all.at[event->type].text, "dummy") ? TRAIT_DUMMY : 0;
}

static struct outline *outline_of_dump(const struct dump_room *room, struct error *error)
{
    const uint32_t count = room->events.count;
    struct sort_key *keys = allocate(count, sizeof *keys);
    index_list path = {0};
    bool ok = true;
    for (uint32_t i = 0; i < count; i++)
        keys[i] = (struct sort_key){
            .ts = room->events.at[i].json ? room->events.at[i].ts : INT64_MAX, .event = i};
    /* A missing parent goes just before its first child. */
    VEC_EACH (event, room->events)
        VEC_EACH (parent, event->parents)
            if (!room->events.at[*parent].json)
                keys[*parent].ts = MIN(keys[*parent].ts, event->ts);
    for (uint32_t i = 0; ok && i < count; i++)
        if (keys[i].depth == 0)
            ok = measure(room, keys, i, &path, error);
    qsort(keys, count, sizeof *keys, by_time);

    struct outline *outline = ok ? new_outline(count) : NULL;
    for (uint32_t i = 0; ok && i < count; i++) {
        const struct dump_event *event = &room->events.at[keys[i].event];
        /* An event that was left out may have been the only one to name it. */
        if (keys[i].ts == INT64_MAX)
            continue;
        add(outline, keys[i].event, dump_traits(room, event) | set_aside_traits(event->fates),
            (struct fact){keys[i].ts, event->sender, event->type});
        VEC_EACH (parent, event->parents)
            dag_link(&outline->dag, outline_find(outline, *parent));
    }
    VEC_FREE(path);
    free(keys);
    return outline;
}

struct outline *outline_of(struct subject subject, uint32_t most, struct error *error)
{
    if (subject.dump)
        return outline_of_dump(subject.dump, error);
    const uint32_t size = meg_shape(subject.view)->events;
    struct outline *outline = outline_begin(subject.view, size - MIN(size, most), size);
    outline_read(outline, subject.view, ROOM_ONLY, NONE);
    return outline;
}
