/* The calls of meg.h that give a room's graph by numbers. */
#include "lib/handle/door.h"
#include "lib/words/describe.h"
#include "lib/words/words.h"

#include <stdlib.h>

struct meg_view {
    struct store *store;
    struct meg_shape shape;
    struct meg_vertex vertex;
    struct meg_standing standing;
    struct buffer label, ranks;
};

static void free_view(void *bytes)
{
    struct meg_view *view = bytes;
    buffer_wipe(&view->label);
    buffer_free(&view->ranks);
}

enum meg_code meg_view(struct meg *meg, const char *room, struct meg_view **view)
{
    const struct meg_view opened = {.store = door_enter_room(meg, room)};
    *view = opened.store
                ? result_finish(&(struct result){.finalise = free_view}, &opened, sizeof opened)
                : NULL;
    return door_leave(meg, opened.store != NULL);
}

const struct meg_shape *meg_shape(struct meg_view *view)
{
    const struct store *store = view->store;
    view->shape = (struct meg_shape){.load = store_generation(store),
                                     .events = graph_size(store_graph(store)),
                                     .width = graph_totals(store_graph(store)).width,
                                     .senders = room_user_count(store_room(store)),
                                     .types = KIND_COUNT,
                                     .max_parents = store_options(store)->policy.max_parents,
                                     .version = room_version(store_room(store)),
                                     .order = graph_timeline(store_graph(store))->at};
    return &view->shape;
}

/* A nickname is routine as part of its sender's arrival. */
static bool is_routine(const struct room *room, uint32_t node, enum kind kind)
{
    const struct graph *graph = room_graph(room);
    switch (kind) {
    case KIND_JOIN:
    case KIND_KEY:
    case KIND_ADDRESSES:
    case KIND_ONION:
    case KIND_DEVICE:
    case KIND_EPOCH:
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

const struct meg_vertex *meg_vertex(struct meg_view *view, uint32_t number)
{
    const struct room *room = store_room(view->store);
    const struct graph *graph = room_graph(room);
    if (number >= graph_size(graph)) {
        view->vertex = (struct meg_vertex){.is_lost = true, .is_outside = true};
        return &view->vertex;
    }
    const struct node *event = graph_node(graph, number);
    const enum kind kind = room_kind(room, number);
    view->vertex = (struct meg_vertex){
        .ts = event->ts,
        .sender = event->author,
        .type = kind,
        .parent_count = event->parent_count,
        .parents = graph_parents(graph, number),
        .is_own = event->author == store_self(view->store),
        .is_dummy = kind == KIND_DUMMY,
        .is_membership = kinds[kind].membership,
        .is_join = kind == KIND_JOIN,
        .is_lost = kind == KIND_LOST,
        .is_void = room_is_void(room, number),
        .is_routine = is_routine(room, number, kind),
        .is_outside = event->retired,
        .is_shown_outside = event->retired && timeline_shows(store_timeline(view->store), number)};
    return &view->vertex;
}

const struct meg_standing *meg_standing(struct meg_view *view, uint32_t number)
{
    const struct room *room = store_room(view->store);
    const bool is_there = number < graph_size(room_graph(room));
    buffer_truncate(&view->ranks, 0);
    uint8_t *ranks = (uint8_t *)buffer_extend(&view->ranks, room_user_count(room));
    for (uint32_t user = 0; user < room_user_count(room); user++)
        ranks[user] = is_there ? (uint8_t)room_rank_at(room, user, number) : MEG_NO_RANK;
    view->standing = (struct meg_standing){NONE, NONE, MEG_NO_RANK, ranks};
    if (is_there)
        view->standing =
            (struct meg_standing){room_right_of(room, number), room_void_cause(room, number),
                                  (enum meg_rank)room_sender_rank(room, number), ranks};
    return &view->standing;
}

static void add_type_name(struct buffer *out, uint32_t type)
{
    const char *detail = type == KIND_MESSAGE ? "message" : kinds[type].membership;
    buffer_add_text(out, *kinds[type].type ? kinds[type].type : "unknown");
    if (detail)
        buffer_printf(out, " (%s)", detail);
}

const char *meg_label(struct meg_view *view, enum meg_label label, uint32_t number)
{
    struct store *store = view->store;
    struct buffer *out = &view->label;
    const bool is_event = number < graph_size(store_graph(store)),
               is_sender = number < room_user_count(store_room(store));
    buffer_truncate(out, 0);
    if (label == MEG_ROOM_ID)
        buffer_add_text(out, room_id_text(store_id(store)).text);
    else if (label == MEG_EVENT_ID && is_event)
        buffer_add_text(out, describe_event_id(store, number).text);
    else if (label == MEG_EVENT_WORDS && is_event)
        words_add_event(out, store, number);
    else if (label == MEG_EVENT_JSON && is_event)
        store_add_line(store, number, out);
    else if (label == MEG_SENDER_ID && is_sender)
        buffer_add_text(out, describe_user_id(store, number).text);
    else if (label == MEG_SENDER_NAME && is_sender)
        words_add_user(out, store, number);
    else if (label == MEG_TYPE_NAME && number < KIND_COUNT)
        add_type_name(out, number);
    return buffer_text(out);
}

uint32_t meg_place(struct meg_view *view, const char *event)
{
    struct graph *graph = store_graph(view->store);
    struct event_id id;
    const uint32_t node = event_id_parse(span_of(event), &id) ? graph_lookup(graph, &id) : NONE;
    return node == NONE ? NONE : graph_timeline_position(graph, node);
}
