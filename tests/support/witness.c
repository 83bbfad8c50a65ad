#include "tests/support/witness.h"

#include "data/member/membership.h"

void witness_free(struct witness *witness)
{
    VEC_FREE(witness->shown);
    VEC_FREE(witness->erased);
    VEC_FREE(witness->written);
    map_free(&witness->in_shown);
    map_free(&witness->in_erased);
}

/* ENTRY_GARBLED for what is not shown at all. */
static enum entry_state state_of(struct device *device, uint32_t node)
{
    struct entry entry;
    if (node == NONE || !timeline_peek(store_timeline(device->store), node, &entry))
        return ENTRY_GARBLED;
    const enum entry_state state = entry.state;
    entry_free(&entry);
    return state;
}

static bool is_shown_or_deleted(struct device *device, uint32_t node)
{
    return node != NONE && (room_deletion(store_room(device->store), node) != DELETION_NONE ||
                            state_of(device, node) == ENTRY_TEXT);
}

bool witness_look(struct witness *witness, struct device *device, struct error *error)
{
    const struct room *room = store_room(device->store);
    const struct graph *graph = room_graph(room);
    VEC_EACH (id, witness->shown) {
        const uint32_t node = device_node(device, id);
        if (!is_shown_or_deleted(device, node) &&
            (node == NONE || !room_is_banned(room, graph_node(graph, node)->author)))
            return FAIL(error, "shown stays shown: %s is gone", event_id_text(id).text);
    }
    VEC_EACH (id, witness->erased)
        if (store_has_content(device->store, device_node(device, id)) ||
            room_deletion(room, device_node(device, id)) != DELETION_ERASED)
            return FAIL(error, "erased stays erased: %s is back", event_id_text(id).text);
    for (uint32_t node = 0; node < graph_size(graph); node++) {
        const struct event_id *id = &graph_node(graph, node)->id;
        if (room_deletion(room, node) == DELETION_ERASED && !map_get(&witness->in_erased, id)) {
            map_set(&witness->in_erased, id, witness);
            VEC_PUSH(witness->erased, *id);
        }
        if (!map_get(&witness->in_shown, id) && state_of(device, node) == ENTRY_TEXT) {
            map_set(&witness->in_shown, id, witness);
            VEC_PUSH(witness->shown, *id);
        }
    }
    return true;
}

bool witness_is_heard(const struct witness *witness, const struct device *writer,
                      struct device *reader, struct error *error)
{
    if (device_rank_of(reader, writer) == RANK_NONE)
        return FAIL(error, "admitted is back: a user who was not banned is no member");
    VEC_EACH (id, witness->written) {
        const uint32_t node = device_node(reader, id);
        if (!is_shown_or_deleted(reader, node) && state_of(reader, node) != ENTRY_LOCKED)
            return FAIL(error, "admitted is back: %s does not show", event_id_text(id).text);
    }
    return true;
}

bool witness_can_read(const struct device *writer, struct device *reader, struct error *error)
{
    const struct graph *graph = store_graph(reader->store);
    const uint32_t author = room_find_user(store_room(reader->store), &writer->user->id);
    for (uint32_t node = 0; node < graph_size(graph); node++)
        if (graph_node(graph, node)->author == author && state_of(reader, node) == ENTRY_LOCKED)
            return FAIL(error, "members read everything: %s is locked",
                        event_id_text(&graph_node(graph, node)->id).text);
    return true;
}

void witness_admit(struct device *moderator, struct device *also)
{
    waiting_user_list users = {0};
    membership_list_waiting(moderator->store, &users);
    VEC_EACH (user, users)
        MUST(action_admit(moderator->store, &user->id, &test_error));
    waiting_user_list_free(&users);
    if (membership_of_self(also->store) == MEMBERSHIP_WAITING)
        MUST(action_admit(moderator->store, &also->user->id, &test_error));
}
