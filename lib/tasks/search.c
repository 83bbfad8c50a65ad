/* The calls of meg.h that search messages, the newest first and a little at a time. */
#include "data/member/notes.h"
#include "lib/tasks/sieve.h"
#include "lib/tasks/task.h"
#include "lib/words/alerts.h"
#include "lib/words/describe.h"
#include "lib/words/query.h"
#include "src/base/text.h"

#include <stdlib.h>

/* Passing over so many events that need no decrypting costs as much as one that does. */
enum { EVENTS_PER_STEP = 2000, SKIPS_PER_EVENT = 64 };
/* Each batch for the sieve is twice as long as the last, so that a recent match comes at once. */
enum { FIRST_BATCH = 32, SIFTED_PER_STEP = 2 * MAX_SIFTED };

/* What the sieve said of an event. It is kept by ID, since the room may change between steps. */
struct verdict {
    struct event_id event;
    bool is_miss;
};

struct searched_room {
    struct store *store;
    /* The events before this place in its timeline are still to be looked at. */
    uint32_t place;
    /* For the next events that may match, the first of them last. */
    VEC(struct verdict) ahead;
    uint32_t batch;
};

struct search {
    struct query query;
    enum meg_filter filter;
    VEC(struct searched_room) rooms;
    /* Unless `is_in_channel`, the whole room. */
    bool is_in_channel;
    uint32_t tag;
    struct meg_message *found;
    /* NULL if any text may match. */
    struct sieve *sieve;
    uint32_t sifted_in_step;
};

static bool may_match(const struct search *search, struct store *store, uint32_t node)
{
    return (!search->is_in_channel || board_has_in(store_board(store), search->tag, node)) &&
           (search->filter != MEG_FILES || catalog_may_have_file(store_catalog(store), node));
}

static bool passes_filter(const struct meg_task *task, struct store *store, uint32_t node,
                          const struct entry *entry)
{
    const struct search *search = task->work;
    if (search->filter == MEG_MENTIONS)
        return graph_node(store_graph(store), node)->author != store_self(store) &&
               alerts_is_mention(store, &task->meg->home.settings, node, entry);
    return search->filter != MEG_FILES || entry->file.name;
}

static void look_at(struct meg_task *task, struct store *store, uint32_t node)
{
    struct search *search = task->work;
    struct result result = {0};
    struct entry entry;
    if (!timeline_read(store_timeline(store), node, &entry))
        return;
    if (entry_is_readable(&entry) && passes_filter(task, store, node, &entry) &&
        query_matches(&search->query, buffer_text(&entry.body), entry.file.name))
        search->found =
            result_finish(&result, describe_message(&result, task->meg, store, node, &entry),
                          sizeof *search->found);
    entry_free(&entry);
}

/* From the event at the room's place backwards. */
static void sift_ahead(struct search *search, struct searched_room *room)
{
    struct graph *graph = store_graph(room->store);
    const index_list *order = graph_timeline(graph);
    index_list nodes = {0};
    bool misses[MAX_SIFTED];
    room->batch = MIN(MAX(2 * room->batch, FIRST_BATCH), MAX_SIFTED);
    const uint32_t end = room->place - MIN(room->place, room->batch * SKIPS_PER_EVENT);
    for (uint32_t place = room->place + 1; place-- > end && nodes.count < room->batch;)
        if (may_match(search, room->store, order->at[place]))
            VEC_PUSH(nodes, order->at[place]);
    sieve_sift(search->sieve, room->store, &nodes, misses);
    search->sifted_in_step += room->batch;
    room->ahead.count = 0;
    for (uint32_t i = nodes.count; i-- > 0;)
        VEC_PUSH(room->ahead, {graph_node(graph, nodes.at[i])->id, misses[i]});
    VEC_FREE(nodes);
}

/* The node is at the room's place, and may match. */
static bool is_ruled_out(struct search *search, struct searched_room *room, uint32_t node)
{
    if (!search->sieve)
        return false;
    if (room->ahead.count == 0 || !ID_EQUAL(&room->ahead.at[room->ahead.count - 1].event,
                                            &graph_node(store_graph(room->store), node)->id))
        sift_ahead(search, room);
    return room->ahead.at[--room->ahead.count].is_miss &&
           timeline_pass_over(store_timeline(room->store), node);
}

/* The clock of its next event, raised to that of the event's ancestors. */
static int64_t time_of(const struct searched_room *room)
{
    struct graph *graph = store_graph(room->store);
    return graph_node(graph, graph_timeline(graph)->at[room->place - 1])->moment.levels[0];
}

/* Puts the room with the newest event first, and returns the time of the next room's. */
static int64_t choose_room(struct search *search)
{
    int64_t next = INT64_MIN;
    for (uint32_t i = search->rooms.count; i-- > 0;) {
        struct searched_room *room = &search->rooms.at[i];
        room->place = MIN(room->place, graph_size(store_graph(room->store)));
        if (room->place > 0)
            continue;
        VEC_FREE(room->ahead);
        *room = search->rooms.at[--search->rooms.count];
    }
    for (uint32_t i = 1; i < search->rooms.count; i++) {
        struct searched_room *first = search->rooms.at, other = first[i];
        next = MAX(next, MIN(time_of(first), time_of(&other)));
        if (time_of(&other) <= time_of(first))
            continue;
        first[i] = *first;
        *first = other;
    }
    return next;
}

static bool step_goes_on(const struct search *search, int64_t left)
{
    return left > 0 && !search->found && search->sifted_in_step <= SIFTED_PER_STEP;
}

static enum task_pace step(struct meg_task *task)
{
    struct search *search = task->work;
    search->sifted_in_step = 0;
    for (int64_t left = (int64_t)EVENTS_PER_STEP * SKIPS_PER_EVENT; step_goes_on(search, left);) {
        const int64_t next = choose_room(search);
        struct searched_room *room = search->rooms.at;
        if (search->rooms.count == 0)
            return TASK_IS_OVER;
        const index_list *order = graph_timeline(store_graph(room->store));
        left -= search->rooms.count - 1;
        do {
            const uint32_t node = order->at[--room->place];
            const bool may = may_match(search, room->store, node);
            if (may && !is_ruled_out(search, room, node))
                look_at(task, room->store, node);
            left -= may ? SKIPS_PER_EVENT : 1;
            task->progress.done++;
        } while (step_goes_on(search, left) && room->place > 0 && time_of(room) >= next);
    }
    return TASK_GOES_ON;
}

static void drop(struct meg_task *task)
{
    struct search *search = task->work;
    meg_free(search->found);
    sieve_free(search->sieve);
    VEC_EACH (room, search->rooms)
        VEC_FREE(room->ahead);
    VEC_FREE(search->rooms);
    query_free(&search->query);
    free(search);
}

static const struct task_kind kind = {step, drop};

struct meg_task *meg_search(struct meg *meg, const char *room, enum meg_filter filter,
                            const char *text, const char *from)
{
    struct search *search = NEW(struct search);
    store_list stores = {0};
    uint32_t node = NONE;
    const bool ok = door_enter_any(meg, room, &stores) &&
                    (!text || text_check("the text to search for", span_of(text), MAX_MESSAGE_BYTES,
                                         &meg->problem)) &&
                    (!room || door_find_event(meg, stores.at[0], from, &node));
    struct meg_task *task = task_new(meg, &kind, search);
    *search = (struct search){.query = query_of(text ? text : ""),
                              .filter = filter,
                              .is_in_channel = meg->channel.is_given,
                              .tag = meg->channel.tag};
    if (ok && (filter == MEG_FILES || search->query.words.count > 0))
        search->sieve = sieve_new(filter == MEG_FILES ? NULL : &search->query,
                                  replica_options(meg->replica)->extra_threads);
    VEC_EACH (store, stores) {
        struct graph *graph = store_graph(*store);
        if (filter == MEG_MENTIONS && !room && notes_is_closed(*store))
            continue;
        VEC_PUSH(search->rooms,
                 {.store = *store,
                  .place = node == NONE ? NONE : graph_timeline_position(graph, node) + 1});
        task->progress.total += graph_size(graph);
    }
    VEC_FREE(stores);
    task->progress.stage = MEG_SEARCHING;
    return task_launch(task, ok);
}

struct meg_message *meg_found(struct meg_task *task)
{
    struct search *search = task->kind == &kind ? task->work : NULL;
    struct meg_message *found = search ? search->found : NULL;
    if (search)
        search->found = NULL;
    return found;
}
