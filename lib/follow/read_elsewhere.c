#include "lib/follow/read_elsewhere.h"

#include "data/person/own_room.h"
#include "data/person/read_marks.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Fewer heads, or an earlier `before`, only leave more unread. */
enum { MAX_HEADS = 3, MAX_LISTED = 12, SHORT_LENGTH = 8 };

struct note_name {
    char text[sizeof OTHER_MARKS_NOTE + MAX_CHANNEL_BYTES];
};

static struct note_name note_name(const char *start, const struct unread *unread)
{
    struct note_name name;
    snprintf(name.text, sizeof name.text, "%s%s", start, unread->channel);
    return name;
}

static struct id_text id_of(const struct store *store, uint32_t node)
{
    return event_id_text(&graph_node(store_graph(store), node)->id);
}

static json_t *short_id(const struct store *store, uint32_t node)
{
    return json_stringn(id_of(store, node).text + 1, SHORT_LENGTH);
}

/* Lists the earliest unread messages, and returns the next one, or NONE. */
static uint32_t list_unread(const struct unread *unread, struct store *store, json_t *listed)
{
    const uint32_t most = unread->uncounted == NONE ? MAX_LISTED : 0;
    for (uint32_t last = NONE;;) {
        uint32_t next = NONE;
        VEC_EACH (message, unread->messages)
            if ((last == NONE || graph_is_before(store_graph(store), last, message->node)) &&
                (next == NONE || graph_is_before(store_graph(store), message->node, next)))
                next = message->node;
        if (next == NONE || json_array_size(listed) == most)
            return next;
        json_array_append_new(listed, short_id(store, next));
        last = next;
    }
}

static json_t *make_mark(const struct unread *unread, struct store *store)
{
    const index_list *extremities = graph_extremities(store_graph(store));
    json_t *heads = json_array(), *listed = json_array();
    for (uint32_t i = extremities->count; i-- > 0 && json_array_size(heads) < MAX_HEADS;)
        if (extremities->at[i] < unread->scanned)
            json_array_append_new(heads, json_string(id_of(store, extremities->at[i]).text));
    if (json_array_size(heads) == 0)
        json_array_append_new(heads, json_string(id_of(store, unread->scanned - 1).text));
    const uint32_t before = list_unread(unread, store, listed);
    const json_t *earlier =
        json_object_get(store_note(store, note_name(OWN_MARK_NOTE, unread).text), MARK_URGENCY);
    json_t *mark = json_pack("{so ss* so*}", "heads", heads, "before",
                             before == NONE ? NULL : id_of(store, before).text, MARK_URGENCY,
                             unread->read_mention == NONE ? json_deep_copy(earlier)
                                                          : short_id(store, unread->read_mention));
    if (json_array_size(listed) > 0)
        json_object_set(mark, "unread", listed);
    json_decref(listed);
    return mark;
}

bool read_elsewhere_save(struct unread *unread, struct store *store, struct error *error)
{
    if (!unread->has_read || !own_room_find(replica_of(store)))
        return true;
    unread->has_read = false;
    return store_set_note(store, note_name(OWN_MARK_NOTE, unread).text, make_mark(unread, store),
                          error);
}

static uint32_t node_named(const struct store *store, const json_t *text)
{
    struct event_id id;
    return event_id_parse(json_span(text), &id) ? graph_lookup(store_graph(store), &id) : NONE;
}

static bool is_listed(const json_t *mark, const struct store *store, uint32_t node)
{
    const json_t *listed = json_object_get(mark, "unread");
    for (size_t i = 0; i < MIN(json_array_size(listed), MAX_LISTED); i++)
        if (strncmp(json_span(json_array_get(listed, i)).bytes, id_of(store, node).text + 1,
                    SHORT_LENGTH) == 0)
            return true;
    return false;
}

/* What the other device had, from the node `first` on. The caller frees it. */
static bool *find_known(const json_t *mark, const struct store *store, uint32_t first,
                        bool *is_whole)
{
    const struct graph *graph = store_graph(store);
    const json_t *heads = json_object_get(mark, "heads");
    bool *is_known = allocate(graph_size(graph) - first, sizeof *is_known);
    for (size_t i = 0; i < MIN(json_array_size(heads), MAX_HEADS); i++) {
        const uint32_t head = node_named(store, json_array_get(heads, i));
        *is_whole &= head != NONE;
        if (head != NONE && head >= first)
            is_known[head - first] = true;
    }
    for (uint32_t node = graph_size(graph); node-- > first;)
        for (uint32_t i = 0; is_known[node - first] && i < graph_node(graph, node)->parent_count;
             i++)
            if (graph_parents(graph, node)[i] >= first)
                is_known[graph_parents(graph, node)[i] - first] = true;
    return is_known;
}

/* False if it names events that have yet to come. */
static bool apply_mark(struct unread *unread, struct store *store, const json_t *mark)
{
    const struct graph *graph = store_graph(store);
    const uint32_t before = node_named(store, json_object_get(mark, "before"));
    uint32_t first = MIN(unread->uncounted, graph_size(graph)), kept = 0, last_read = NONE;
    bool is_whole = before != NONE || !json_object_get(mark, "before");
    if (!is_whole)
        return false;
    VEC_EACH (message, unread->messages)
        first = MIN(first, message->node);
    bool *is_known = find_known(mark, store, first, &is_whole);
    VEC_EACH (message, unread->messages) {
        const uint32_t node = message->node;
        if (!is_known[node - first] || is_listed(mark, store, node) ||
            (before != NONE && !graph_is_before(graph, node, before)))
            unread->messages.at[kept++] = *message;
        else if (last_read == NONE || graph_is_before(graph, last_read, node))
            last_read = node;
    }
    unread->messages.count = kept;
    /* Those that had no place in the list may be read too. */
    const uint32_t uncounted = unread->uncounted;
    if (uncounted != NONE && is_known[uncounted - first] &&
        (before == NONE || graph_is_before(graph, uncounted, before)))
        unread->uncounted = NONE;
    free(is_known);
    if (last_read != NONE)
        unread_move_marker(unread, store, last_read, last_read);
    unread->unsaved |= last_read != NONE;
    return is_whole;
}

void read_elsewhere_apply(struct unread *unread, struct store *store)
{
    const json_t *marks = store_note(store, note_name(OTHER_MARKS_NOTE, unread).text), *mark;
    const char *device;
    bool is_whole = true;
    if (!marks || json_equal(marks, unread->applied_marks))
        return;
    json_object_foreach ((json_t *)marks, device, mark)
        is_whole &= apply_mark(unread, store, mark);
    json_decref(unread->applied_marks);
    unread->applied_marks = is_whole ? json_deep_copy(marks) : NULL;
}
