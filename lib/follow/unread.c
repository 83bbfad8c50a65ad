#include "lib/follow/unread.h"

#include "data/member/notes.h"
#include "lib/words/alerts.h"
#include "lib/words/words.h"

#include <stdlib.h>

static uint32_t node_named(const struct store *store, const json_t *id)
{
    struct event_id parsed;
    return event_id_parse(json_span(id), &parsed) ? graph_lookup(store_graph(store), &parsed)
                                                  : NONE;
}

/* Unread messages mostly follow each other, and a lookup would page in far parts of the index. */
static uint32_t node_named_after(const struct store *store, const json_t *id, uint32_t previous)
{
    enum { NEARBY = 64 };
    const struct graph *graph = store_graph(store);
    const uint32_t first = previous + 1, end = MIN(first + NEARBY, graph_size(graph));
    struct event_id parsed;
    if (!event_id_parse(json_span(id), &parsed))
        return NONE;
    for (uint32_t node = first; node < end; node++)
        if (ID_EQUAL(&parsed, &graph_node(graph, node)->id))
            return node;
    return graph_lookup(graph, &parsed);
}

static json_t *name_of(const struct store *store, uint32_t node)
{
    return node == NONE
               ? json_null()
               : json_string(event_id_text(&graph_node(store_graph(store), node)->id).text);
}

static uint32_t worth_of(const struct unread_message *message, bool is_oldest)
{
    if (is_oldest)
        return 3;
    if (message->is_late)
        return 2;
    return message->mentions ? 1 : 0;
}

/* Drops the first of those that are worth least, in the order that MAX_UNREAD gives. */
static void make_room(struct unread *unread)
{
    const struct unread_message *all = unread->messages.at;
    uint32_t oldest = 0, victim = NONE, least = NONE;
    while (oldest < unread->messages.count && all[oldest].is_late)
        oldest++;
    for (uint32_t i = 0; i < unread->messages.count && least > 0; i++) {
        const uint32_t worth = worth_of(&all[i], i == oldest);
        victim = worth < least ? i : victim;
        least = MIN(least, worth);
    }
    if (!all[victim].is_late && (unread->uncounted == NONE || unread->uncounted < all[victim].node))
        unread->uncounted = all[victim].node;
    VEC_REMOVE(unread->messages, victim);
}

/* Lists the node, last, if it is a message of another's. NULL if it is not. */
static const struct unread_message *take_in(struct unread *unread, struct store *store,
                                            uint32_t node)
{
    const struct graph *graph = store_graph(store);
    struct entry entry;
    if (!board_has_in(store_board(store), unread->tag, node) ||
        graph_node(graph, node)->author == store_self(store) ||
        !timeline_peek(store_timeline(store), node, &entry))
        return NULL;
    const bool counts =
        entry.state != ENTRY_CUSTOM && entry.state != ENTRY_ERASED && entry.state != ENTRY_HIDDEN;
    if (counts && unread->messages.count == MAX_UNREAD)
        make_room(unread);
    if (counts)
        VEC_PUSH(unread->messages,
                 {node,
                  store_partner(store) != NONE ||
                      alerts_is_mention(store, unread->settings, node, &entry),
                  unread->marker != NONE && graph_is_before(graph, node, unread->marker)});
    entry_free(&entry);
    return counts ? &unread->messages.at[unread->messages.count - 1] : NULL;
}

/* Of too many new events, only the first message is listed. No message of the channel is at `end`
 * or after it. Returns the node to go on from. */
static uint32_t pass_over_excess(struct unread *unread, struct store *store, uint32_t end)
{
    /* A room that was never read opens at once, however long it is. */
    const uint32_t most = unread->marker == NONE ? MAX_UNREAD : MAX_UNREAD_SCAN,
                   size = graph_size(store_graph(store));
    const struct board *board = store_board(store);
    const struct channel *channel = board_find(board, unread->tag);
    uint32_t node = MAX(unread->scanned, channel ? channel->node : 0);
    if (size - MIN(node, size) <= most)
        return node;
    const uint32_t excess_end = MIN(end, size - most);
    for (uint32_t tried = 0; node < excess_end && tried < MAX_UNREAD; node++) {
        if (!board_has_in(board, unread->tag, node))
            continue;
        tried = take_in(unread, store, node) ? MAX_UNREAD : tried + 1;
    }
    if (node < excess_end)
        unread->uncounted = excess_end - 1;
    return size - most;
}

enum { MAX_NOTE_NAME = sizeof "read#" + MAX_CHANNEL_BYTES };

static const char *note_name(const char *channel, char name[MAX_NOTE_NAME])
{
    snprintf(name, MAX_NOTE_NAME, "read%s%s", *channel ? "#" : "", channel);
    return name;
}

void unread_load(struct unread *unread, struct store *store, const char *channel,
                 const struct settings *settings)
{
    char name[MAX_NOTE_NAME];
    const json_t *saved = store_note(store, note_name(channel, name)),
                 *listed = json_object_get(saved, "unread");
    unread_free(unread);
    *unread = (struct unread){.settings = settings,
                              .read_mention = NONE,
                              .scanned = node_named(store, json_object_get(saved, "through")) + 1,
                              .marker = node_named(store, json_object_get(saved, "marker")),
                              .uncounted = node_named(store, json_object_get(saved, "uncounted")),
                              .held = node_named(store, json_object_get(saved, "held")) + 1};
    uint32_t node = NONE;
    snprintf(unread->channel, sizeof unread->channel, "%s", channel);
    unread->tag = catalog_tag(store_room(store), span_of(channel));
    for (size_t i = 0; i < json_array_size(listed); i++) {
        node = node_named_after(store, json_array_get(listed, i), node);
        if (node < unread->scanned)
            take_in(unread, store, node);
    }
}

bool unread_save(struct unread *unread, struct store *store, struct error *error)
{
    if (!unread->unsaved)
        return true;
    json_t *listed = json_array();
    VEC_EACH (message, unread->messages)
        json_array_append_new(listed, name_of(store, message->node));
    char name[MAX_NOTE_NAME];
    unread->unsaved = false;
    return store_set_note(
        store, note_name(unread->channel, name),
        json_pack("{so so so so so}", "through", name_of(store, unread->scanned - 1), "marker",
                  name_of(store, unread->marker), "held", name_of(store, unread->held - 1),
                  "uncounted", name_of(store, unread->uncounted), "unread", listed),
        error);
}

/* Whoever replies to a message has read it, on whatever device. */
static void drop_if_answered(struct unread *unread, struct store *store, uint32_t node)
{
    struct entry entry;
    if (unread->messages.count == 0 ||
        graph_node(store_graph(store), node)->author != store_self(store) ||
        !board_has_in(store_board(store), unread->tag, node) ||
        !timeline_peek(store_timeline(store), node, &entry))
        return;
    for (uint32_t i = unread->messages.count; i-- > 0;)
        if (unread->messages.at[i].node == entry.reply_to)
            VEC_REMOVE(unread->messages, i);
    entry_free(&entry);
}

uint32_t unread_update(struct unread *unread, struct store *store)
{
    const uint32_t size = graph_size(store_graph(store));
    const struct board *board = store_board(store);
    const enum alert_level level = alerts_is_put_away(store, unread->channel)
                                       ? ALERT_NONE
                                       : alerts_level(store, unread->channel);
    const uint32_t end =
        unread->tag == TAG_MAIN ? size : catalog_end_of(store_catalog(store), unread->tag);
    uint32_t mention = NONE;
    for (uint32_t i = unread->messages.count; i-- > 0;) {
        const uint32_t node = unread->messages.at[i].node;
        if (!board_has_in(board, unread->tag, node) ||
            !timeline_shows(store_timeline(store), node) ||
            timeline_ignores(store_timeline(store), node) ||
            (room_redaction_count(store_room(store)) > 0 &&
             room_deletion(store_room(store), node) != DELETION_NONE))
            VEC_REMOVE(unread->messages, i);
    }
    /* What came before the user joined is history, and not unread. */
    const uint32_t joined =
        unread->marker == NONE ? room_membership(store_room(store), store_self(store)) : NONE;
    if (joined != NONE && room_kind(store_room(store), joined) == KIND_JOIN)
        unread->scanned = MAX(unread->scanned, joined);
    for (uint32_t node = pass_over_excess(unread, store, end); node < end; node++) {
        drop_if_answered(unread, store, node);
        const struct unread_message *message = take_in(unread, store, node);
        if (message && (message->mentions || level == ALERT_ALL))
            mention = node;
    }
    unread->scanned = size;
    return level == ALERT_NONE ? NONE : mention;
}

struct unread_counts unread_count(const struct unread *unread)
{
    struct unread_counts counts = {.all = unread->messages.count,
                                   .is_partial = unread->uncounted != NONE};
    VEC_EACH (message, unread->messages) {
        counts.mentions += message->mentions;
        counts.late += message->is_late;
    }
    return counts;
}

static const struct unread_message *find(const struct unread *unread, uint32_t node)
{
    VEC_EACH (message, unread->messages)
        if (message->node == node)
            return message;
    return NULL;
}

bool unread_has(const struct unread *unread, uint32_t node)
{
    return find(unread, node) != NULL;
}

bool unread_came_late(const struct unread *unread, uint32_t node)
{
    const struct unread_message *message = find(unread, node);
    return message && message->is_late;
}

uint32_t unread_first(const struct unread *unread, struct store *store, enum unread_sort sort)
{
    uint32_t first = NONE;
    VEC_EACH (message, unread->messages)
        if ((sort == UNREAD_MENTION ? message->mentions
                                    : message->is_late == (sort == UNREAD_LATE)) &&
            (first == NONE || graph_is_before(store_graph(store), message->node, first)))
            first = message->node;
    return first;
}

struct unread_counts unread_count_before(const struct unread *unread, struct store *store,
                                         uint32_t node)
{
    struct unread_counts counts = {.is_partial = unread->uncounted != NONE};
    VEC_EACH (message, unread->messages) {
        if (node == NONE || message->is_late ||
            !graph_is_before(store_graph(store), message->node, node))
            continue;
        counts.all++;
        counts.mentions += message->mentions;
    }
    return counts;
}

static void remove_range(struct unread *unread, const struct graph *graph, uint32_t first,
                         uint32_t last)
{
    uint32_t kept = 0;
    VEC_EACH (message, unread->messages) {
        if (graph_is_before(graph, message->node, first) ||
            graph_is_before(graph, last, message->node))
            unread->messages.at[kept++] = *message;
        else if (message->mentions)
            unread->read_mention = message->node;
    }
    unread->has_read |= kept != unread->messages.count;
    unread->unsaved |= kept != unread->messages.count;
    unread->messages.count = kept;
}

/* While uncounted messages remain, the one after the marker stands for them, first in the list. */
static void follow_uncounted(struct unread *unread, struct store *store)
{
    struct graph *graph = store_graph(store);
    const uint32_t end = graph_timeline_position(graph, unread->uncounted);
    for (uint32_t at = graph_timeline_position(graph, unread->marker) + 1; at <= end; at++) {
        const uint32_t node = graph_timeline(graph)->at[at];
        if (find(unread, node))
            return;
        if (!take_in(unread, store, node))
            continue;
        struct unread_message *all = unread->messages.at, next = all[unread->messages.count - 1];
        memmove(all + 1, all, (unread->messages.count - 1) * sizeof *all);
        all[0] = next;
        return;
    }
    unread->uncounted = NONE;
}

void unread_read(struct unread *unread, struct store *store, uint32_t first, uint32_t last)
{
    remove_range(unread, store_graph(store), first, last);
    unread_move_marker(unread, store, first, last);
}

void unread_move_marker(struct unread *unread, struct store *store, uint32_t first, uint32_t last)
{
    if (unread_count_before(unread, store, first).all > 0 ||
        (unread->marker != NONE && !graph_is_before(store_graph(store), unread->marker, last)))
        return;
    unread->marker = last;
    unread->unsaved = true;
    if (unread->uncounted != NONE)
        follow_uncounted(unread, store);
}

void unread_skip(struct unread *unread, bool keeps_mentions)
{
    uint32_t kept = 0;
    bool has_any = false;
    VEC_EACH (message, unread->messages) {
        if (message->is_late || (keeps_mentions && message->mentions)) {
            unread->messages.at[kept++] = *message;
            continue;
        }
        if (!has_any)
            unread->skipped.messages.count = 0;
        has_any = true;
        unread->read_mention = message->mentions ? message->node : unread->read_mention;
        VEC_PUSH(unread->skipped.messages, *message);
    }
    if (has_any) {
        unread->skipped.marker = unread->marker;
        unread->skipped.uncounted = unread->uncounted;
    }
    unread->has_read |= has_any;
    unread->unsaved |= has_any;
    unread->messages.count = kept;
    unread->uncounted = NONE;
}

static int by_node(const void *left, const void *right)
{
    const uint32_t a = ((const struct unread_message *)left)->node,
                   b = ((const struct unread_message *)right)->node;
    return (a > b) - (a < b);
}

bool unread_unskip(struct unread *unread)
{
    if (unread->skipped.messages.count == 0)
        return false;
    VEC_EACH (message, unread->skipped.messages)
        VEC_PUSH(unread->messages, *message);
    qsort(unread->messages.at, unread->messages.count, VEC_ITEM_SIZE(unread->messages), by_node);
    unread->marker = unread->skipped.marker;
    unread->uncounted = unread->skipped.uncounted;
    while (unread->messages.count > MAX_UNREAD)
        make_room(unread);
    unread->skipped.messages.count = 0;
    unread->unsaved = unread->has_read = true;
    return true;
}

void unread_free(struct unread *unread)
{
    VEC_FREE(unread->messages);
    VEC_FREE(unread->skipped.messages);
    json_decref(unread->applied_marks);
    unread->applied_marks = NULL;
}
