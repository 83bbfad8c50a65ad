#include "ui/graph/outline.h"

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

bool outline_includes(struct store *store, uint32_t node, enum extent extent)
{
    return !graph_node(store_graph(store), node)->retired ||
           (extent == WITH_VOID_SHOWN && timeline_shows(store_timeline(store), node));
}

/* A nickname is routine as part of its sender's arrival. */
static bool is_routine(const struct room *room, uint32_t node)
{
    const struct graph *graph = room_graph(room);
    switch (room_kind(room, node)) {
    case KIND_JOIN:
    case KIND_KEY:
    case KIND_ADDRESSES:
    case KIND_ONION:
    case KIND_KEY_REQUEST:
        return true;
    case KIND_INVITE:
        return !room_is_admission(room, node);
    case KIND_NICK: {
        const uint32_t parent = graph_parents(graph, node)[0];
        const enum kind before = room_kind(room, parent);
        return graph_node(graph, parent)->author == graph_node(graph, node)->author &&
               (before == KIND_JOIN || before == KIND_CREATE || before == KIND_KEY ||
                before == KIND_NAME);
    }
    default:
        return false;
    }
}

static uint32_t traits_of(const struct room *room, uint32_t node)
{
    const enum kind kind = room_kind(room, node);
    return (kind == KIND_DUMMY ? TRAIT_DUMMY : 0) |
           (kinds[kind].membership ? TRAIT_MEMBERSHIP : 0) |
           (kind == KIND_LOST ? TRAIT_MISSING : 0) | (room_is_void(room, node) ? TRAIT_VOID : 0) |
           (is_routine(room, node) ? TRAIT_ROUTINE : 0);
}

static void add_node(struct outline *outline, const struct room *room, uint32_t node,
                     uint32_t traits)
{
    const struct node *event = graph_node(room_graph(room), node);
    add(outline, node, traits, (struct fact){event->ts, event->author, room_kind(room, node)});
}

static void add_older_parents(struct outline *outline, const struct room *room, uint32_t node)
{
    const struct graph *graph = room_graph(room);
    const struct node *event = graph_node(graph, node);
    for (uint32_t i = 0; i < event->parent_count && !event->retired; i++) {
        const uint32_t parent = graph_parents(graph, node)[i];
        if (outline_find(outline, parent) == NONE &&
            graph_is_before(graph, parent, outline->unread.at[0]))
            add_node(outline, room, parent, TRAIT_CUT);
    }
    outline->first_own = outline->dag.vertices.count;
}

static void add_with_edges(struct outline *outline, const struct room *room, uint32_t node)
{
    const struct graph *graph = room_graph(room);
    add_node(outline, room, node, traits_of(room, node));
    for (uint32_t i = 0; i < graph_node(graph, node)->parent_count; i++) {
        /* Only a lost event's stand-in can sort after its child. */
        const uint32_t parent = outline_find(outline, graph_parents(graph, node)[i]);
        if (parent != NONE)
            dag_link(&outline->dag, parent);
    }
}

struct outline *outline_begin(struct store *store, uint32_t first, uint32_t end)
{
    const index_list *order = graph_timeline(store_graph(store));
    struct outline *outline = new_outline(order->count);
    if (first >= end)
        return outline;
    VEC_RESIZE(outline->unread, end - first);
    memcpy(outline->unread.at, order->at + first, (end - first) * sizeof *order->at);
    outline->has_older = first > 0;
    outline->steps = first > 0 ? 0 : end - first;
    return outline;
}

bool outline_read(struct outline *outline, struct store *store, enum extent extent, uint32_t budget)
{
    const index_list *nodes = &outline->unread;
    for (; budget > 0 && outline->steps < 2 * nodes->count; budget--, outline->steps++) {
        if (outline->steps < nodes->count)
            add_older_parents(outline, store_room(store), nodes->at[outline->steps]);
        else if (outline_includes(store, nodes->at[outline->steps - nodes->count], extent))
            add_with_edges(outline, store_room(store), nodes->at[outline->steps - nodes->count]);
    }
    if (outline->steps < 2 * nodes->count)
        return false;
    VEC_FREE(outline->unread);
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
        add(outline, keys[i].event, dump_traits(room, event),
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
    const uint32_t size = graph_size(store_graph(subject.store));
    struct outline *outline = outline_begin(subject.store, size - MIN(size, most), size);
    outline_read(outline, subject.store, ROOM_ONLY, NONE);
    return outline;
}
