#include "net/sync/session_rooms.h"

#include "net/sync/open_request.h"

struct session_rooms {
    struct wire *wire;
    struct room_table *table;
    struct side_traffic *side;
    peering_list peerings;
    struct map peerings_by_room;
    /* Whose turn it is to send; and how many rooms were denied without a peering. */
    uint32_t turn, denials;
    /* Frames that wait for an upstream to deliver their room. */
    struct frame_queue deferred;
    /* Rooms that were denied until an upstream recovers. */
    room_id_list postponed;
    bool was_answered;
};

struct session_rooms *session_rooms_new(struct wire *wire, struct room_table *table,
                                        struct side_traffic *side)
{
    struct session_rooms *rooms = NEW(struct session_rooms);
    *rooms = (struct session_rooms){.wire = wire, .table = table, .side = side};
    return rooms;
}

void session_rooms_free(struct session_rooms *rooms)
{
    while (rooms->peerings.count > 0)
        session_rooms_close(rooms, rooms->peerings.at[rooms->peerings.count - 1]);
    VEC_FREE(rooms->peerings);
    map_free(&rooms->peerings_by_room);
    VEC_FREE(rooms->postponed);
    frame_queue_clear(&rooms->deferred);
    free(rooms);
}

const peering_list *session_rooms_all(const struct session_rooms *rooms)
{
    return &rooms->peerings;
}

struct peering *session_rooms_find(const struct session_rooms *rooms, const struct room_id *room)
{
    return map_get(&rooms->peerings_by_room, room);
}

struct peering *session_rooms_open(struct session_rooms *rooms, struct store *store)
{
    struct peering *peering = room_table_open_peering(rooms->table, rooms->wire, store);
    VEC_PUSH(rooms->peerings, peering);
    map_set(&rooms->peerings_by_room, store_id(store), peering);
    return peering;
}

void session_rooms_close(struct session_rooms *rooms, struct peering *peering)
{
    VEC_DROP(rooms->peerings, peering);
    map_set(&rooms->peerings_by_room, store_id(peering_store(peering)), NULL);
    side_traffic_forget(rooms->side, peering);
    room_table_close_peering(rooms->table, peering);
}

bool session_rooms_is_stranger(const struct session_rooms *rooms)
{
    VEC_EACH (peering, rooms->peerings)
        if (peering_state(*peering) != PEERING_DENIED)
            return false;
    return !rooms->wire->is_dialled;
}

bool session_rooms_was_answered(const struct session_rooms *rooms)
{
    return rooms->was_answered;
}

/* False if time ran out before the frame's turn came. */
static bool receive_open(struct session_rooms *rooms, struct peering *peering,
                         const struct frame *frame, struct span text)
{
    if (!peering && rooms->peerings.count + rooms->denials >= MAX_PEER_ROOMS) {
        wire_refuse(rooms->wire, "too many rooms on one connection");
        return true;
    }
    struct store *store;
    struct user_id key;
    const enum open_outcome outcome = open_request_judge(rooms->wire, frame, &store, &key);
    const bool is_denied = outcome == OPEN_DENIED || outcome == OPEN_POSTPONED;
    if (outcome == OPEN_POSTPONED && rooms->postponed.count < MAX_PEER_ROOMS)
        VEC_PUSH(rooms->postponed, frame->room);
    if (outcome == OPEN_AWAITS_UPSTREAM)
        wire_keep_for_later(rooms->wire, &rooms->deferred, text);
    else if (is_denied && peering)
        peering_note_denied(peering);
    else if (is_denied)
        rooms->denials++;
    else if (outcome == OPEN_GRANTED)
        peering_grant(peering ? peering : session_rooms_open(rooms, store), &key, frame);
    return outcome != OPEN_LOADING;
}

bool session_rooms_receive(struct session_rooms *rooms, const struct frame *frame, struct span text)
{
    const bool is_dialled = rooms->wire->is_dialled;
    struct peering *peering = session_rooms_find(rooms, &frame->room);
    if (peering && frame->type != FRAME_EVENTS && !peering_flush(peering))
        return false;
    if (frame->type == FRAME_OPEN)
        return is_dialled || receive_open(rooms, peering, frame, text);
    if (!peering)
        return true;
    rooms->wire->context->activity++;
    peering_route(peering)->counts.bytes_in += text.length;
    rooms->was_answered |= frame->type == FRAME_STATE;
    if (frame->type == FRAME_DENIED && is_dialled)
        peering_receive_denied(peering, frame,
                               room_table_is_served(rooms->table, peering_store(peering), peering));
    else
        peering_receive(peering, frame);
    side_traffic_receive(rooms->side, peering, frame);
    return true;
}

static bool take_turns(struct session_rooms *rooms, bool (*next)(struct peering *, struct buffer *),
                       struct buffer *out)
{
    for (uint32_t tried = 0; wire_may_push(rooms->wire) && tried < rooms->peerings.count; tried++)
        if (next(rooms->peerings.at[++rooms->turn % rooms->peerings.count], out))
            return true;
    return false;
}

bool session_rooms_next(struct session_rooms *rooms, struct buffer *out)
{
    return take_turns(rooms, peering_next, out) || take_turns(rooms, peering_next_piece, out);
}

bool session_rooms_awaits_upstream(const struct session_rooms *rooms)
{
    return rooms->deferred.first != NULL;
}

bool session_rooms_take_deferred(struct session_rooms *rooms, struct frame_queue *queue)
{
    const bool has_any = rooms->deferred.first != NULL;
    frame_queue_prepend(queue, &rooms->deferred);
    return has_any;
}

void session_rooms_heed_upstream(struct session_rooms *rooms)
{
    wire_heed_upstream(rooms->wire);
    VEC_EACH (peering, rooms->peerings)
        peering_heed_upstream(*peering);
    VEC_EACH (room, rooms->postponed) {
        struct buffer retry = {0};
        frame_add_header(&retry, FRAME_RETRY, room, NULL);
        wire_reply(rooms->wire, NULL, &retry);
    }
    VEC_FREE(rooms->postponed);
}
