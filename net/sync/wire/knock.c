#include "net/sync/wire/knock.h"

#include "data/member/notes.h"
#include "net/sync/wire/url.h"
#include "src/base/logger.h"

#include <sodium.h>

/* Knocks are padded to a multiple of PADDED_TO, which hides the number of rooms. */
enum { PADDED_TO = 32, DEAF_MS = 500 };

static struct event_id tag_of(const struct wire *wire, const struct room_id *room, bool is_answer)
{
    struct event_id tag;
    uint8_t text[1 + KEY_BYTES] = {is_answer};
    memcpy(text + 1, wire->binding, KEY_BYTES);
    crypto_generichash(tag.bytes, KEY_BYTES, text, sizeof text, room->bytes, KEY_BYTES);
    return tag;
}

bool knock_may_share(struct store *store)
{
    string_list addresses = {0};
    notes_add_addresses(store, &addresses);
    const uint32_t onions = url_count_onions(&addresses);
    const bool is_hidden = onions > 0 && onions == addresses.count;
    string_list_free(&addresses);
    return !is_hidden && !notes_is_closed(store) && store_self(store) != NONE;
}

static void add_shared_rooms(const struct wire *wire, room_id_list *shared)
{
    struct replica *replica = wire->context->replica;
    room_id_list rooms = {0};
    struct error error;
    if (!replica_list(replica, &rooms, &error))
        logger_failure("list the rooms", &error);
    VEC_EACH (id, rooms) {
        struct store *store = replica_find(replica, id);
        if (store && shared->count < MAX_PEER_ROOMS && knock_may_share(store))
            VEC_PUSH(*shared, *id);
    }
    VEC_FREE(rooms);
}

void knock_send(struct wire *wire)
{
    room_id_list rooms = {0};
    struct buffer frame = {0};
    add_shared_rooms(wire, &rooms);
    frame_add_header(&frame, FRAME_KNOCK, NULL, NULL);
    for (uint32_t i = 0; i < rooms.count || i % PADDED_TO != 0; i++) {
        struct event_id tag;
        if (i < rooms.count)
            tag = tag_of(wire, &rooms.at[i], false);
        else
            randombytes_buf(tag.bytes, KEY_BYTES);
        frame_add_id(&frame, &tag);
    }
    wire_reply(wire, NULL, &frame);
    VEC_FREE(rooms);
}

static void read_tags(struct knocks *knocks, const struct frame *frame)
{
    struct event_id tag;
    knocks->known.count = 0;
    VEC_EACH (line, frame->lines)
        if (knocks->known.count < MAX_PEER_ROOMS && event_id_parse(*line, &tag))
            VEC_PUSH(knocks->known, tag);
}

static bool has_tag(const struct knocks *knocks, struct event_id tag)
{
    VEC_EACH (known, knocks->known)
        if (ID_EQUAL(known, &tag))
            return true;
    return false;
}

static void answer(struct wire *wire, const struct frame *frame)
{
    struct knocks asked = {0};
    room_id_list rooms = {0};
    struct buffer reply = {0};
    read_tags(&asked, frame);
    add_shared_rooms(wire, &rooms);
    frame_add_header(&reply, FRAME_KNOWN, NULL, NULL);
    VEC_EACH (room, rooms) {
        const struct event_id tag = tag_of(wire, room, true);
        if (has_tag(&asked, tag_of(wire, room, false)))
            frame_add_id(&reply, &tag);
    }
    wire_reply(wire, NULL, &reply);
    VEC_FREE(asked.known);
    VEC_FREE(rooms);
}

void knock_receive(struct knocks *knocks, struct wire *wire, const struct frame *frame)
{
    struct sync_context *context = wire->context;
    if (!context->options.meets_neighbours || context_now(context) < knocks->deaf_until)
        return;
    knocks->deaf_until = context_now(context) + DEAF_MS;
    if (frame->type == FRAME_KNOCK && !wire->is_dialled)
        answer(wire, frame);
    if (frame->type == FRAME_KNOWN && wire->is_dialled) {
        read_tags(knocks, frame);
        knocks->answers++;
        context_tick_for_user(context);
    }
}

bool knock_was_answered(const struct knocks *knocks, const struct wire *wire,
                        const struct room_id *room)
{
    return knocks->known.count > 0 && has_tag(knocks, tag_of(wire, room, true));
}
