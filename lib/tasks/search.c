/* The calls of meg.h that search messages, backwards and a little at a time, whatever their case.
 */
#include "lib/tasks/task.h"
#include "lib/words/describe.h"
#include "src/base/text.h"

#include <stdlib.h>

enum { EVENTS_PER_STEP = 2000 };

struct search {
    char *folded;
    store_list rooms;
    /* The events of `rooms[room]` before this place in its timeline are still to be looked at. */
    uint32_t room, place;
    struct meg_message *found;
};

static bool matches(const struct search *search, const struct entry *entry)
{
    char *body = text_fold(buffer_text(&entry->body));
    const bool has_it = entry_is_readable(entry) && strstr(body, search->folded);
    free(body);
    return has_it;
}

static enum task_pace step(struct meg_task *task)
{
    struct search *search = task->work;
    if (search->found)
        return TASK_GOES_ON;
    if (search->room == search->rooms.count)
        return TASK_IS_OVER;
    struct store *store = search->rooms.at[search->room];
    const index_list *order = graph_timeline(store_graph(store));
    search->place = MIN(search->place, order->count);
    for (uint32_t i = 0; i < EVENTS_PER_STEP && search->place > 0 && !search->found; i++) {
        const uint32_t node = order->at[--search->place];
        struct result result = {0};
        struct entry entry;
        if (!timeline_read(store_timeline(store), node, &entry))
            continue;
        if (matches(search, &entry))
            search->found =
                result_finish(&result, describe_message(&result, task->meg, store, node, &entry),
                              sizeof *search->found);
        entry_free(&entry);
    }
    task->progress.done = order->count - search->place;
    task->progress.total = order->count;
    if (search->place == 0) {
        search->room++;
        search->place = NONE;
    }
    return search->found || search->room < search->rooms.count ? TASK_GOES_ON : TASK_IS_OVER;
}

static void drop(struct meg_task *task)
{
    struct search *search = task->work;
    meg_free(search->found);
    VEC_FREE(search->rooms);
    free(search->folded);
    free(search);
}

static const struct task_kind kind = {step, drop};

struct meg_task *meg_search(struct meg *meg, const char *room, const char *text, const char *from)
{
    struct search *search = NEW(struct search);
    uint32_t node = NONE;
    const bool ok =
        door_enter_any(meg, room, &search->rooms) &&
        text_check("the text to search for", span_of(text), MAX_MESSAGE_BYTES, &meg->problem) &&
        (!room || door_find_event(meg, search->rooms.at[0], from, &node));
    struct meg_task *task = task_new(meg, &kind, search);
    search->folded = text_fold(text);
    search->place =
        node == NONE ? NONE : graph_timeline_position(store_graph(search->rooms.at[0]), node) + 1;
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
