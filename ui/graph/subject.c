#include "ui/graph/subject.h"

#include "src/base/text.h"
#include "ui/text/glyphs.h"
#include "ui/text/words.h"

enum { SHORT_ID_BYTES = 11, LONGEST_WHOLE_ID = 64 };

static uint32_t traits_of(const struct room *room, uint32_t node)
{
    const enum kind kind = room_kind(room, node);
    return (kind == KIND_DUMMY ? TRAIT_DUMMY : 0) |
           (kinds[kind].membership ? TRAIT_MEMBERSHIP : 0) |
           (kind == KIND_LOST ? TRAIT_MISSING : 0) | (room_is_void(room, node) ? TRAIT_VOID : 0);
}

bool subject_includes(struct store *store, uint32_t node, enum extent extent)
{
    return !graph_node(store_graph(store), node)->retired ||
           (extent == WITH_VOID_SHOWN && timeline_shows(store_timeline(store), node));
}

struct dag subject_room_dag(struct store *store, uint32_t first, uint32_t end, enum extent extent)
{
    struct graph *graph = store_graph(store);
    const index_list *order = graph_timeline(graph);
    struct dag dag = {0};
    if (first >= end)
        return dag;
    /* Each node's vertex plus one. Only the pages that are used get touched. */
    uint32_t *vertex_of = allocate(graph_size(graph), sizeof *vertex_of);
    for (uint32_t at = first; at < end && first > 0; at++) {
        const struct node *event = graph_node(graph, order->at[at]);
        for (uint32_t i = 0; i < event->parent_count && !event->retired; i++) {
            const uint32_t parent = graph_parents(graph, order->at[at])[i];
            if (!vertex_of[parent] && graph_is_before(graph, parent, order->at[first]))
                vertex_of[parent] = dag_add(&dag, parent, TRAIT_CUT) + 1;
        }
    }
    for (uint32_t at = first; at < end; at++) {
        const uint32_t node = order->at[at];
        if (!subject_includes(store, node, extent))
            continue;
        vertex_of[node] = dag_add(&dag, node, traits_of(store_room(store), node)) + 1;
        for (uint32_t i = 0; i < graph_node(graph, node)->parent_count; i++) {
            /* Only a lost event's stand-in can sort after its child. */
            const uint32_t parent = vertex_of[graph_parents(graph, node)[i]];
            if (parent)
                dag_link(&dag, parent - 1);
        }
    }
    free(vertex_of);
    return dag;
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
        return TRAIT_MEMBERSHIP;
    return strstr(room->types.all.at[event->type].text, "dummy") ? TRAIT_DUMMY : 0;
}

static bool dump_dag(const struct dump_room *room, struct dag *dag, struct error *error)
{
    const uint32_t count = room->events.count;
    struct sort_key *keys = allocate(count, sizeof *keys);
    uint32_t *vertex_of = allocate(count, sizeof *vertex_of);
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
    for (uint32_t i = 0; ok && i < count; i++) {
        const struct dump_event *event = &room->events.at[keys[i].event];
        vertex_of[keys[i].event] = dag_add(dag, keys[i].event, dump_traits(room, event));
        VEC_EACH (parent, event->parents)
            dag_link(dag, vertex_of[*parent]);
    }
    VEC_FREE(path);
    free(vertex_of);
    free(keys);
    return ok;
}

bool subject_dag(struct subject subject, uint32_t most, struct dag *dag, struct error *error)
{
    *dag = (struct dag){0};
    if (subject.dump)
        return dump_dag(subject.dump, dag, error);
    const uint32_t size = graph_size(store_graph(subject.store));
    *dag = subject_room_dag(subject.store, size - MIN(size, most), size, ROOM_ONLY);
    return true;
}

void subject_add_room_id(struct subject subject, struct buffer *out)
{
    buffer_add_text(out,
                    subject.dump ? subject.dump->id : room_id_text(store_id(subject.store)).text);
}

void subject_add_event_id(struct subject subject, uint32_t source, struct buffer *out)
{
    buffer_add_text(out,
                    subject.dump
                        ? subject.dump->events.at[source].id
                        : event_id_text(&graph_node(store_graph(subject.store), source)->id).text);
}

static int64_t ts_of(struct subject subject, uint32_t source)
{
    return subject.dump ? subject.dump->events.at[source].ts
                        : graph_node(store_graph(subject.store), source)->ts;
}

/* The start of a hash tells it apart. The start of a name that someone chose may not. */
static void add_visible_id(struct subject subject, uint32_t source, bool shorten,
                           struct buffer *out)
{
    struct buffer id = {0};
    subject_add_event_id(subject, source, &id);
    const bool is_hash = id.length == ID_TEXT_LENGTH && !strchr(id.bytes, ':');
    struct span shown = buffer_span(&id);
    if (shorten)
        shown = glyphs_fit(shown, is_hash ? SHORT_ID_BYTES : LONGEST_WHOLE_ID);
    text_add_visible(out, shown, false);
    if (shown.length < id.length && !is_hash)
        buffer_add_text(out, "...");
    buffer_free(&id);
}

/* The picture's own edges lead to the start of a folded run. */
static uint32_t parent_source(struct subject subject, uint32_t source, uint32_t which)
{
    return subject.dump ? subject.dump->events.at[source].parents.at[which]
                        : graph_parents(store_graph(subject.store), source)[which];
}

void subject_caption(struct subject subject, const struct vertex *vertex, struct caption *caption)
{
    buffer_truncate(&caption->id, 0);
    buffer_truncate(&caption->time, 0);
    buffer_truncate(&caption->sender, 0);
    buffer_truncate(&caption->text, 0);
    add_visible_id(subject, vertex->source, true, &caption->id);
    if (vertex->traits & TRAIT_MISSING) {
        buffer_add_text(&caption->text, "(missing)");
        return;
    }
    words_add_time(&caption->time, "%Y-%m-%d %H:%M:%S", ts_of(subject, vertex->source));
    if (vertex->folded) {
        buffer_printf(&caption->text, "(%u events in a row)", vertex->folded);
    } else if (vertex->traits & TRAIT_CUT) {
        buffer_add_text(&caption->text, "(older events)");
    } else if (subject.dump) {
        const struct dump_event *event = &subject.dump->events.at[vertex->source];
        text_add_visible(&caption->sender, span_of(subject.dump->users.all.at[event->sender].text),
                         false);
        text_add_visible(&caption->text, span_of(subject.dump->types.all.at[event->type].text),
                         false);
        buffer_add(&caption->text, " ", *event->body != '\0');
        text_add_visible(&caption->text, span_of(event->body), false);
    } else {
        words_add_user(&caption->sender, subject.store,
                       graph_node(store_graph(subject.store), vertex->source)->author);
        words_add_event(&caption->text, subject.store, vertex->source);
    }
}

void caption_free(struct caption *caption)
{
    buffer_free(&caption->id);
    buffer_free(&caption->time);
    buffer_free(&caption->sender);
    buffer_free(&caption->text);
}

bool subject_matches(struct subject subject, const struct vertex *vertex, const char *folded)
{
    struct caption caption = {0};
    struct buffer all = {0};
    subject_caption(subject, vertex, &caption);
    add_visible_id(subject, vertex->source, false, &all);
    buffer_printf(&all, " %s %s %s", buffer_text(&caption.time), buffer_text(&caption.sender),
                  buffer_text(&caption.text));
    char *text = text_fold(all.bytes);
    const bool matches = strstr(text, folded) != NULL;
    free(text);
    buffer_free(&all);
    caption_free(&caption);
    return matches;
}

static void add_void_cause(struct subject subject, uint32_t node, struct buffer *out)
{
    const uint32_t cause = room_void_cause(store_room(subject.store), node);
    if (cause == NONE)
        return;
    buffer_add_text(out, "void      it lost its right in a race: ");
    words_add_deed(out, subject.store, cause);
    buffer_add_text(out, " in ");
    add_visible_id(subject, cause, true, out);
    buffer_add_text(out, "\n");
}

static void add_json(struct subject subject, uint32_t source, struct buffer *out)
{
    struct buffer line = {0};
    if (subject.store)
        store_add_line(subject.store, source, &line);
    else if (subject.dump->events.at[source].json)
        buffer_add_text(&line, subject.dump->events.at[source].json);
    json_t *json = json_loadb(buffer_text(&line), line.length, JSON_ALLOW_NUL, NULL);
    char *indented = json ? json_dumps(json, JSON_INDENT(2)) : NULL;
    text_add_visible(out, indented ? span_of(indented) : buffer_span(&line), true);
    free(indented);
    json_decref(json);
    buffer_free(&line);
}

void subject_add_details(struct subject subject, const struct dag *dag, uint32_t vertex,
                         struct buffer *out)
{
    const struct vertex *own = &dag->vertices.at[vertex];
    struct caption caption = {0};
    subject_caption(subject, own, &caption);
    buffer_add_text(out, "event     ");
    add_visible_id(subject, own->source, false, out);
    buffer_printf(out, "\nsender    %s\ntime      %s\nsays      %s\nchildren  %u\n",
                  buffer_text(&caption.sender), buffer_text(&caption.time),
                  buffer_text(&caption.text), own->children);
    for (uint32_t i = 0; i < own->parent_count; i++) {
        buffer_add_text(out, "parent    ");
        add_visible_id(subject, parent_source(subject, own->source, i), false, out);
        buffer_add_text(out, "\n");
    }
    if (subject.store)
        add_void_cause(subject, own->source, out);
    buffer_add_text(out, "\n");
    add_json(subject, own->source, out);
    caption_free(&caption);
}
