#include "net/relay/nats/receipts.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { TAG_BYTES = 8, COUNT_BITS = 16, SEND_MS = 1000, MESSAGE_BYTES = 16 * KIB };

struct receipt {
    /* The start of the room's ID. */
    uint8_t tag[TAG_BYTES];
    /* Big-endian: the first number in 48 bits, and in 16 how many more follow it. */
    uint64_t numbers;
};

struct receipts {
    struct shards *shards;
    struct receipt_listener listener;
    /* A room_id_list for each padded tag. */
    struct map watched;
    struct buffer unsent;
    int64_t sent_at;
};

static struct room_id pad_tag(const uint8_t tag[TAG_BYTES])
{
    struct room_id padded = {0};
    memcpy(padded.bytes, tag, TAG_BYTES);
    return padded;
}

void receipts_watch(struct receipts *receipts, const struct room_id *room)
{
    const struct room_id key = pad_tag(room->bytes);
    room_id_list *rooms = map_get(&receipts->watched, &key);
    if (!rooms) {
        rooms = NEW(room_id_list);
        map_set(&receipts->watched, &key, rooms);
    }
    VEC_PUSH(*rooms, *room);
}

static void free_rooms(room_id_list *rooms)
{
    VEC_FREE(*rooms);
    free(rooms);
}

void receipts_unwatch(struct receipts *receipts, const struct room_id *room)
{
    const struct room_id key = pad_tag(room->bytes);
    room_id_list *rooms = map_get(&receipts->watched, &key);
    for (uint32_t i = rooms->count; i-- > 0;)
        if (ID_EQUAL(&rooms->at[i], room))
            VEC_REMOVE(*rooms, i);
    if (rooms->count > 0)
        return;
    map_set(&receipts->watched, &key, NULL);
    free_rooms(rooms);
}

static void send_unsent(struct receipts *receipts)
{
    receipts->listener.send(receipts->listener.context, buffer_span(&receipts->unsent));
    buffer_truncate(&receipts->unsent, 0);
    receipts->sent_at = system_clock.steady(&system_clock);
}

void receipts_note(struct receipts *receipts, const struct room_id *room, const range_list *stored)
{
    VEC_EACH (range, *stored) {
        struct receipt receipt = {.numbers = htobe64(range->first << COUNT_BITS |
                                                     MIN(range->last - range->first, UINT16_MAX))};
        memcpy(receipt.tag, room->bytes, TAG_BYTES);
        buffer_add(&receipts->unsent, (const char *)&receipt, sizeof receipt);
        shards_account_for(receipts->shards, layout_shard(room), *range);
        if (receipts->unsent.length >= MESSAGE_BYTES)
            send_unsent(receipts);
    }
}

void receipts_hear(struct receipts *receipts, struct span message)
{
    struct receipt receipt;
    for (size_t at = 0; at + sizeof receipt <= message.length; at += sizeof receipt) {
        memcpy(&receipt, message.bytes + at, sizeof receipt);
        const uint64_t numbers = be64toh(receipt.numbers), first = numbers >> COUNT_BITS;
        const struct range range = {first, first + (numbers & UINT16_MAX)};
        const struct room_id key = pad_tag(receipt.tag);
        const room_id_list *rooms = map_get(&receipts->watched, &key);
        shards_account_for(receipts->shards, layout_shard(&key), range);
        for (uint32_t i = 0; rooms && i < rooms->count; i++)
            receipts->listener.expect(receipts->listener.context, &rooms->at[i], range.last);
    }
}

void receipts_tick(struct receipts *receipts)
{
    if (receipts->unsent.length > 0 &&
        system_clock.steady(&system_clock) - receipts->sent_at >= SEND_MS)
        send_unsent(receipts);
}

struct receipts *receipts_new(struct shards *shards, struct receipt_listener listener)
{
    struct receipts *receipts = NEW(struct receipts);
    *receipts = (struct receipts){.shards = shards, .listener = listener};
    return receipts;
}

void receipts_free(struct receipts *receipts)
{
    VEC_EACH (slot, receipts->watched.slots)
        if (slot->value)
            free_rooms(slot->value);
    map_free(&receipts->watched);
    buffer_free(&receipts->unsent);
    free(receipts);
}
