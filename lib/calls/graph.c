/* The calls of meg.h about a room's graph, and about its stored events. */
#include "data/member/author.h"
#include "data/member/import.h"
#include "data/replica/repair.h"
#include "data/replica/space.h"
#include "lib/handle/door.h"
#include "lib/words/describe.h"
#include "lib/words/notices.h"
#include "src/base/text.h"
#include "src/room/expiry.h"

#include <stdlib.h>

static struct meg_event describe_event(struct result *result, const struct store *store,
                                       uint32_t node)
{
    const struct graph *graph = store_graph(store);
    const struct node *event = graph_node(graph, node);
    const enum kind kind = room_kind(store_room(store), node);
    pointer_list parents = {0};
    for (uint32_t i = 0; i < event->parent_count; i++)
        VEC_PUSH(
            parents,
            result_text(result,
                        span_of(describe_event_id(store, graph_parents(graph, node)[i]).text)));
    const bool is_known = kind != KIND_UNKNOWN && kind != KIND_LOST;
    return (struct meg_event){.id = describe_event_id(store, node),
                              .sender =
                                  describe_user_id(store, kind == KIND_LOST ? NONE : event->author),
                              .type = is_known ? kinds[kind].type : NULL,
                              .parents = result_list(result, &parents),
                              .ts = event->ts,
                              .depth = event->depth,
                              .children = event->children,
                              .is_void = room_is_void(store_room(store), node),
                              .is_expired = expiry_is_past(store_room(store), node)};
}

/* Takes the nodes. */
static struct meg_event **describe_events(const struct store *store, index_list *nodes)
{
    struct result result = {0};
    pointer_list events = {0};
    VEC_EACH (node, *nodes) {
        const struct meg_event event = describe_event(&result, store, *node);
        VEC_PUSH(events, result_add(&result, &event, sizeof event));
    }
    VEC_FREE(*nodes);
    return result_finish_list(&result, &events);
}

enum meg_code meg_event(struct meg *meg, const char *room, const char *event,
                        struct meg_event **info)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    struct event_id id;
    *info = NULL;
    if (!store || !resolve_event(store, event, &id, &meg->problem))
        return door_leave(meg, false);
    const struct meg_event found =
        describe_event(&result, store, graph_lookup(store_graph(store), &id));
    *info = result_finish(&result, &found, sizeof found);
    return door_leave(meg, true);
}

static int by_id(const void *left, const void *right)
{
    return strcmp((*(struct meg_event *const *)left)->id.text,
                  (*(struct meg_event *const *)right)->id.text);
}

enum meg_code meg_extremities(struct meg *meg, const char *room, struct meg_event ***events)
{
    struct store *store = door_enter_room(meg, room);
    index_list nodes = {0};
    *events = NULL;
    if (!store)
        return door_leave(meg, false);
    VEC_EACH (node, *graph_extremities(store_graph(store)))
        VEC_PUSH(nodes, *node);
    const uint32_t count = nodes.count;
    *events = describe_events(store, &nodes);
    qsort(*events, count, sizeof(void *), by_id);
    return door_leave(meg, true);
}

enum meg_code meg_forks(struct meg *meg, const char *room, uint32_t count,
                        struct meg_event ***events)
{
    struct store *store = door_enter_room(meg, room);
    index_list nodes = {0};
    *events = NULL;
    if (!store)
        return door_leave(meg, false);
    struct graph *graph = store_graph(store);
    const index_list *order = graph_timeline(graph);
    uint32_t at = order->count;
    for (uint32_t found = 0; at > 0 && found < count;)
        found += graph_node(graph, order->at[--at])->children > 1;
    for (; at < order->count; at++)
        if (graph_node(graph, order->at[at])->children > 1)
            VEC_PUSH(nodes, order->at[at]);
    *events = describe_events(store, &nodes);
    return door_leave(meg, true);
}

enum meg_code meg_digest(struct meg *meg, const char *room, struct meg_id *digest)
{
    struct store *store = door_enter_room(meg, room);
    if (store)
        result_put_id(digest, id_text('\0', graph_digest(store_graph(store)).bytes));
    return door_leave(meg, store != NULL);
}

enum meg_code meg_collapse(struct meg *meg, const char *room, struct meg_event ***events)
{
    struct store *store = door_enter_room(meg, room);
    index_list nodes = {0};
    bool ok = store && store_begin(store, &meg->problem);
    if (ok) {
        uint32_t node = 0;
        while (graph_totals(store_graph(store)).width > 1 &&
               (node = author_write_dummy(store, &meg->problem)) != NONE)
            VEC_PUSH(nodes, node);
        ok = store_end(store, node != NONE, &meg->problem);
    }
    if (ok && nodes.count > 0)
        client_wrote(meg, store);
    if (events)
        *events = ok ? describe_events(store, &nodes) : NULL;
    VEC_FREE(nodes);
    return door_leave(meg, ok);
}

static bool export_room(struct meg *meg, struct store *store, FILE *file)
{
    struct graph *graph = store_graph(store);
    struct buffer line = {0};
    uint32_t lost = 0;
    VEC_EACH (node, *graph_timeline(graph)) {
        buffer_truncate(&line, 0);
        if (graph_node(graph, *node)->retired)
            continue;
        if (store_add_line(store, *node, &line))
            fprintf(file, "%s\n", line.bytes);
        else
            lost++;
    }
    buffer_free(&line);
    if (fflush(file) != 0 || ferror(file))
        return FAIL_ERRNO(&meg->problem, "cannot write the export");
    if (store_space(store)->file_bytes > 0)
        client_remark(meg, "note: an export has the messages of attached files, and not the files. "
                           "save writes those, and a copy of the home has them");
    return lost == 0 ||
           FAIL(&meg->problem, "the export lacks %u damaged event%s: run verify, then sync", lost,
                text_plural(lost));
}

enum meg_code meg_export(struct meg *meg, const char *room, FILE *file)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave(meg, store && export_room(meg, store, file));
}

static void remark_on_problem(void *meg, const char *problem)
{
    client_remark(meg, "%s", problem);
}

static void remark_on_room(void *context, struct store *store)
{
    struct meg *meg = context;
    notices_remark(meg, store);
    if (meg->stays)
        client_wrote(meg, store);
}

enum meg_code meg_import(struct meg *meg, const char *path, struct meg_tally **tally)
{
    door_enter(meg);
    struct text_file *file = text_file_open(path, &meg->problem);
    struct import_report report = {
        .tell = remark_on_problem, .finish_room = remark_on_room, .context = meg};
    const bool ok = file && import_events(meg->replica, file, &report, &meg->problem);
    const struct meg_tally counts = {.events = report.stored,
                                     .known = report.known,
                                     .voided = report.voided,
                                     .refused = report.refused,
                                     .lacking_parent = report.waiting};
    *tally = ok ? result_finish(&(struct result){0}, &counts, sizeof counts) : NULL;
    return door_leave(meg, ok);
}

enum meg_code meg_verify(struct meg *meg, struct meg_tally **tally)
{
    struct damage_report report = {.tell = remark_on_problem, .context = meg};
    room_id_list rooms = {0};
    door_enter(meg);
    bool ok = replica_list(meg->replica, &rooms, &meg->problem);
    for (uint32_t i = 0; ok && i < rooms.count; i++) {
        /* Whatever follows the rooms keeps hold of each that it has heard of. */
        const bool may_close = !replica_find(meg->replica, &rooms.at[i]) && !meg->reader &&
                               !meg->attention && !meg->runtime && meg->written.count == 0;
        struct store *store = replica_open(meg->replica, &rooms.at[i], &meg->problem);
        ok = store && repair_verify(meg->replica, store, &report, &meg->problem);
        if (store && may_close)
            replica_close(meg->replica, store);
    }
    const struct meg_tally counts = {
        .rooms = rooms.count, .events = report.events, .damages = report.damages};
    *tally = ok ? result_finish(&(struct result){0}, &counts, sizeof counts) : NULL;
    VEC_FREE(rooms);
    meg->needs_wake = true;
    return door_leave(meg, ok);
}
