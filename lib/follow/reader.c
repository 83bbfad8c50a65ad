#include "lib/follow/reader.h"

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "lib/follow/change.h"
#include "lib/handle/door.h"
#include "src/base/json.h"
#include "src/base/text.h"

#include <stdlib.h>
#include <sys/param.h>

/* By a reader's name: the `count` of nodes that it has handled, the `last` of those, and those
 * among them that are `late`. */
#define READERS_NOTE "readers"

enum { MAX_LATE = 1000 };

/* An event that could not be told when its turn came. */
struct late_event {
    struct event_id id;
    /* The serial number of the change by which it has been told since, or 0. */
    uint64_t told_as;
    /* The room's nodes that had been told before it. */
    uint32_t told_after;
};

struct place {
    struct store *store;
    bool is_set, is_queued;
    /* `last` is the node before `next`, by which that is found again after a reload. */
    uint32_t generation, next;
    struct event_id last;
    /* Within an event that makes several changes. */
    uint32_t part;
    VEC(struct late_event) late;
    /* The late events from `retry` on are to be tried again, since the room has reached `stamp`. */
    uint32_t retry;
    uint64_t stamp;
    /* The user was out when last asked. */
    bool was_out;
    /* The nodes below this are handled. */
    uint32_t handled;
};

struct reader {
    struct meg *meg;
    char *name;
    /* NULL if it follows every room. */
    struct store *only;
    struct chosen_channel channel;
    struct map places;
    /* Those that may have a change. They take turns. */
    VEC(struct place *) queue;
    uint64_t serial;
};

static struct place *place_in(struct reader *reader, struct store *store)
{
    struct place *place = map_get(&reader->places, store_id(store));
    if (!place)
        map_set(&reader->places, store_id(store), place = NEW(struct place));
    place->store = store;
    return place;
}

static void enqueue(void *context, struct store *store)
{
    struct reader *reader = context;
    struct place *place = reader->only && store != reader->only ? NULL : place_in(reader, store);
    if (!place || place->is_queued)
        return;
    place->is_queued = true;
    VEC_PUSH(reader->queue, place);
}

void reader_free(struct reader *reader)
{
    if (!reader)
        return;
    replica_unsubscribe(reader->meg->replica, reader);
    VEC_EACH (slot, reader->places.slots) {
        struct place *place = slot->value;
        if (place)
            VEC_FREE(place->late);
        free(place);
    }
    map_free(&reader->places);
    VEC_FREE(reader->queue);
    free(reader->name);
    free(reader);
}

static void go_to(struct place *place, uint32_t next)
{
    place->is_set = true;
    place->generation = store_generation(place->store);
    place->next = next;
    place->part = 0;
    if (next > 0)
        place->last = graph_node(store_graph(place->store), next - 1)->id;
}

/* A log that was mended or restored may lack the event. */
static uint32_t node_after(const struct store *store, const struct event_id *last, uint32_t count)
{
    const uint32_t node = graph_lookup(store_graph(store), last);
    return node == NONE ? MIN(count, graph_size(store_graph(store))) : node + 1;
}

static const json_t *saved_place(const struct reader *reader, const struct store *store)
{
    return reader->name ? json_object_get(store_note(store, READERS_NOTE), reader->name) : NULL;
}

static void load(struct place *place, const json_t *saved)
{
    const json_t *late = json_object_get(saved, "late");
    struct event_id id = {0};
    event_id_parse(json_get_span(saved, "last"), &id);
    go_to(place, place->handled =
                     node_after(place->store, &id, (uint32_t)json_get_integer(saved, "count")));
    for (size_t i = 0; i < json_array_size(late); i++)
        if (event_id_parse(json_span(json_array_get(late, i)), &id))
            VEC_PUSH(place->late, {.id = id});
}

static bool save(const struct reader *reader, const struct place *place, struct error *error)
{
    const struct graph *graph = store_graph(place->store);
    json_t *saved = json_pack("{sI s[]}", "count", (json_int_t)place->handled, "late");
    if (place->handled > 0)
        json_object_set_new(
            saved, "last",
            json_string(event_id_text(&graph_node(graph, place->handled - 1)->id).text));
    VEC_EACH (late, place->late)
        if (graph_lookup(graph, &late->id) < place->handled)
            json_array_append_new(json_object_get(saved, "late"),
                                  json_string(event_id_text(&late->id).text));
    return notes_set_member(place->store, READERS_NOTE, reader->name, saved, error);
}

static bool follows_own_room(struct store *store)
{
    json_t *root = store_read_content(store, 0);
    struct room_id id;
    const bool is_held = room_id_parse(json_get_span(root, "predecessor"), &id) &&
                         replica_holds(replica_of(store), &id);
    json_decref(root);
    return is_held;
}

/* In a room that is new to the reader, what came before the user's join is history. After a move it
 * is not. */
static bool find_start(const struct reader *reader, struct place *place)
{
    struct store *store = place->store;
    const uint32_t membership = room_membership(store_room(store), store_self(store));
    if (saved_place(reader, store))
        load(place, saved_place(reader, store));
    else if (membership != NONE)
        go_to(place, place->handled = room_kind(store_room(store), membership) == KIND_JOIN &&
                                              !follows_own_room(store)
                                          ? membership
                                          : 0);
    return place->is_set;
}

static void follow_reload(struct place *place)
{
    if (place->generation == store_generation(place->store))
        return;
    const uint32_t part = place->part;
    go_to(place, node_after(place->store, &place->last, place->next));
    place->part = part;
    place->handled = MIN(place->handled, place->next);
    place->stamp = 0;
}

static struct meg_change *tell_late(struct reader *reader, struct place *place)
{
    const uint64_t stamp = (uint64_t)room_version(store_room(place->store)) +
                           keyring_stamp(store_keyring(place->store)) +
                           store_completions(place->store);
    if (stamp != place->stamp)
        place->retry = 0;
    place->stamp = stamp;
    while (place->retry < place->late.count) {
        struct late_event *late = &place->late.at[place->retry++];
        const uint32_t node =
            late->told_as ? NONE : graph_lookup(store_graph(place->store), &late->id);
        bool may_come = false;
        struct meg_change *change =
            node == NONE ? NULL : change_of(reader->meg, place->store, node, 0, &may_come);
        if (change && may_come) {
            meg_free(change);
            change = NULL;
        }
        if (change)
            *late = (struct late_event){late->id, ++reader->serial, place->next};
        if ((change && !reader->name) || (!late->told_as && !may_come))
            VEC_REMOVE(place->late, --place->retry);
        if (change)
            return change;
    }
    return NULL;
}

/* Whoever is turned away gets no events, so only a server's word tells of that. */
static struct meg_change *tell_exclusion(struct place *place)
{
    const enum membership membership = membership_of_self(place->store);
    const bool was_out = place->was_out;
    place->was_out = membership == MEMBERSHIP_WAITING || membership == MEMBERSHIP_REMOVED;
    if (was_out || !place->was_out ||
        room_is_banned(store_room(place->store), store_self(place->store)))
        return NULL;
    const struct meg_change change = {
        .kind = MEG_ON_MEMBER,
        .room = result_id(room_id_text(store_id(place->store))),
        .target = result_id(user_id_text(&store_options(place->store)->user->id)),
        .nick = "",
        .channel = "",
        .text = membership == MEMBERSHIP_REMOVED ? "ban" : "wait"};
    return result_finish(&(struct result){0}, &change, sizeof change);
}

static struct meg_change *tell(struct reader *reader, struct place *place)
{
    if (!place->is_set && !find_start(reader, place))
        return NULL;
    follow_reload(place);
    struct meg_change *change = tell_late(reader, place);
    while (!change && place->next < graph_size(store_graph(place->store))) {
        bool may_come = false;
        change = change_of(reader->meg, place->store, place->next, place->part++, &may_come);
        if (change && change->kind == MEG_ON_DELETION)
            break;
        go_to(place, place->next + 1);
        if (may_come && place->late.count == MAX_LATE)
            VEC_REMOVE(place->late, 0);
        if (may_come)
            VEC_PUSH(place->late, {.id = place->last});
        place->retry = place->late.count;
    }
    return change ? change : tell_exclusion(place);
}

struct meg_change *meg_next(struct meg *meg)
{
    struct reader *reader = meg->reader;
    struct meg_change *change = NULL;
    door_enter(meg);
    while (reader && !change && reader->queue.count > 0) {
        struct place *place = reader->queue.at[0];
        VEC_REMOVE(reader->queue, 0);
        place->is_queued = false;
        change = tell(reader, place);
        if (change)
            enqueue(reader, place->store);
        if (change && reader->channel.is_given &&
            strcmp(change->channel, reader->channel.name) != 0) {
            meg_free(change);
            change = NULL;
        }
    }
    door_leave_quietly(meg);
    return change;
}

static bool start(struct reader *reader, const store_list *stores, struct error *error)
{
    bool is_known = false, ok = true;
    VEC_EACH (store, *stores)
        is_known |= saved_place(reader, *store) != NULL;
    VEC_EACH (store, *stores) {
        struct place *place = place_in(reader, *store);
        enqueue(reader, *store);
        if (is_known ||
            (!reader->only && room_membership(store_room(*store), store_self(*store)) == NONE))
            continue;
        go_to(place, place->handled = graph_size(store_graph(*store)));
        ok = ok && (!reader->name || save(reader, place, error));
    }
    return ok;
}

enum meg_code meg_follow(struct meg *meg, const char *room, const char *name)
{
    store_list stores = {0};
    bool ok =
        door_enter_any(meg, room, &stores) &&
        (!name || text_check("a reader's name", span_of(name), MAX_NAME_BYTES, &meg->problem));
    if (ok) {
        reader_free(meg->reader);
        meg->reader = NEW(struct reader);
        *meg->reader = (struct reader){.meg = meg,
                                       .name = name ? copy_string(name) : NULL,
                                       .only = room ? stores.at[0] : NULL,
                                       .channel = meg->channel};
        replica_subscribe(meg->replica, (struct subscriber){enqueue, meg->reader});
        ok = start(meg->reader, &stores, &meg->problem);
    }
    VEC_FREE(stores);
    return door_leave(meg, ok);
}

/* A late event was told between others, so it stands for those that were told before it. */
static void pass(struct place *place, const struct event_id *event, uint32_t node)
{
    uint64_t serial = 0;
    uint32_t handled = node + 1;
    VEC_EACH (late, place->late)
        if (late->told_as && ID_EQUAL(&late->id, event)) {
            serial = late->told_as;
            handled = late->told_after;
        }
    for (uint32_t i = place->late.count; i-- > 0;) {
        const struct late_event *late = &place->late.at[i];
        if (late->told_as && (serial ? late->told_as <= serial : late->told_after <= node))
            VEC_REMOVE(place->late, i);
    }
    place->retry = 0;
    place->handled = MAX(place->handled, handled);
}

enum meg_code meg_handled(struct meg *meg, const char *room, const char *event)
{
    struct store *store = door_enter_room(meg, room);
    struct event_id id;
    if (!store || !*event || !resolve_event(store, event, &id, &meg->problem))
        return door_leave(meg, store && !*event);
    struct place *place =
        meg->reader && meg->reader->name ? map_get(&meg->reader->places, store_id(store)) : NULL;
    if (!place || !place->is_set)
        return door_leave(
            meg, FAIL_AS(ERROR_INVALID, &meg->problem, "no reader with a name follows that room"));
    follow_reload(place);
    const uint32_t node = graph_lookup(store_graph(store), &id);
    if (node >= place->next + (place->part > 0))
        return door_leave(
            meg, FAIL_AS(ERROR_INVALID, &meg->problem, "that change has not been told yet"));
    pass(place, &id, node);
    return door_leave(meg, save(meg->reader, place, &meg->problem));
}
