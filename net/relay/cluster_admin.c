#include "net/relay/cluster_admin.h"

#include "net/relay/nats/reader.h"
#include "net/relay/nats/removal.h"
#include "src/base/table.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { SCAN_MESSAGES = 4096, PATIENCE_MS = 60000 };

struct cluster_admin {
    struct broker *broker;
};

struct census {
    hosted_room_list *rooms;
    struct table by_id;
    /* By room: the number of its last message if that has the size of the word "dropped" or
     * "expired", else 0. */
    VEC(uint64_t) tombstones;
};

struct cluster_admin *cluster_admin_new(const struct cluster_options *options, struct error *error)
{
    struct broker *broker = broker_new(options, (struct broker_listener){0}, error);
    if (!broker)
        return NULL;
    if (!broker_connect(broker, error)) {
        broker_free(broker);
        return NULL;
    }
    struct cluster_admin *admin = NEW(struct cluster_admin);
    admin->broker = broker;
    return admin;
}

void cluster_admin_free(struct cluster_admin *admin)
{
    if (admin)
        broker_free(admin->broker);
    free(admin);
}

static void count(struct census *census, uint32_t stream, const struct stored *message)
{
    struct hosted_room room = {0};
    const char *rest;
    if (!layout_parse(message->subject.text, &room.id, &rest))
        return;
    uint32_t index = TABLE_FIND(census->by_id, *census->rooms, &room.id);
    if (index == NONE) {
        index = census->rooms->count;
        VEC_PUSH(*census->rooms, room);
        TABLE_ADD_LAST(census->by_id, *census->rooms);
        VEC_PUSH(census->tombstones, 0);
    }
    census->rooms->at[index].bytes += message->size;
    census->rooms->at[index].used_at = MAX(census->rooms->at[index].used_at, message->time);
    _Static_assert(sizeof WORD_DROPPED == sizeof WORD_EXPIRED, "one size tells both");
    if (stream < SHARD_COUNT && !*rest)
        census->tombstones.at[index] =
            message->size == strlen(WORD_DROPPED) ? message->at.sequence : 0;
}

static void count_stream(struct call *call, struct census *census, uint32_t stream)
{
    struct reader reader = {
        .stream = stream,
        .filter = layout_name("%s>", layout_prefix(stream).text),
        .until = (uint64_t)json_get_integer(
            json_object_get(stream_info(call, stream, NULL), "state"), "last_seq")};
    while (call_is_ok(call) && !reader_is_done(&reader)) {
        stored_list messages = {0};
        reader_page(call, &reader, SCAN_MESSAGES, &messages);
        VEC_EACH (message, messages)
            count(census, stream, message);
        stored_list_free(&messages);
    }
}

static bool end(struct call *call, struct error *error)
{
    const struct outcome outcome = call_end(call);
    if (outcome.is_full || outcome.is_unanswered)
        return FAIL(
            error,
            "%s. If the NATS servers have passed their max_file, raise it and restart them first",
            outcome.error.message);
    if (!outcome.ok)
        *error = outcome.error;
    return outcome.ok;
}

bool cluster_admin_list(struct cluster_admin *admin, hosted_room_list *rooms, struct error *error)
{
    struct call call = call_begin(admin->broker);
    struct census census = {.rooms = rooms};
    for (uint32_t stream = 0; stream < STREAM_COUNT; stream++)
        count_stream(&call, &census, stream);
    for (uint32_t i = census.tombstones.count; i-- > 0;) {
        struct stored last;
        if (!census.tombstones.at[i] ||
            !stream_get(&call, layout_shard(&rooms->at[i].id), census.tombstones.at[i], &last))
            continue;
        rooms->at[i].is_dropped = strcmp(buffer_text(&last.body), WORD_DROPPED) == 0;
        rooms->at[i].bytes = 0;
        if (!rooms->at[i].is_dropped)
            rooms->at[i] = rooms->at[--rooms->count];
        buffer_free(&last.body);
    }
    VEC_FREE(census.by_id.slots);
    VEC_FREE(census.tombstones);
    return end(&call, error);
}

static void remove_room(struct call *call, const struct room_id *room, uint64_t below)
{
    const uint32_t streams[] = {FILES_STREAM, FIRST_LAYOUT, layout_shard(room)};
    call->wait_ms = PATIENCE_MS;
    for (size_t i = 0; i < COUNT_OF(streams); i++) {
        removal_run(call, streams[i], layout_room(streams[i], room, ".>").text, 0);
        removal_run(call, streams[i], layout_room(streams[i], room, "").text,
                    streams[i] < SHARD_COUNT ? below : 0);
    }
}

/* Returns its number. */
static uint64_t send_tombstone(struct call *call, const struct room_id *room, enum room_fate fate)
{
    stream_send_unique(call, layout_room(layout_shard(room), room, "").text,
                       span_of(fate == FATE_DROPPED ? WORD_DROPPED : WORD_EXPIRED));
    return call_await(call) ? (uint64_t)json_get_integer(call->answers.at[0], "seq") : 0;
}

/* The message that says "dropped" or "expired" goes first, or the relays would store the room
 * again. An allowed room is left as an expired one, so that no cache brings it back. */
bool cluster_admin_change(struct cluster_admin *admin, const struct room_id *room,
                          enum room_fate fate, struct error *error)
{
    struct call call = call_begin(admin->broker);
    uint64_t tombstone = send_tombstone(&call, room, fate);
    if (call.outcome.is_full) {
        call_forgive(&call);
        remove_room(&call, room, 0);
        tombstone = send_tombstone(&call, room, fate);
    }
    remove_room(&call, room, tombstone);
    return end(&call, error);
}
