#include "net/sync/relay/open_rooms.h"

enum { USE_NOTE_MS = 3600000 };

struct open_room {
    struct store *store;
    int connections;
    int64_t used_at, note_due_at;
};

struct open_rooms {
    struct replica *replica;
    const struct relay_options *options;
    struct map all;
};

struct open_rooms *open_rooms_new(struct replica *replica, const struct relay_options *options)
{
    struct open_rooms *rooms = NEW(struct open_rooms);
    *rooms = (struct open_rooms){.replica = replica, .options = options};
    return rooms;
}

void open_rooms_free(struct open_rooms *rooms)
{
    VEC_EACH (slot, rooms->all.slots)
        free(slot->value);
    map_free(&rooms->all);
    free(rooms);
}

static void note_use(const struct open_rooms *rooms, struct open_room *room, int64_t now)
{
    const struct relay_limits *limits = &rooms->options->limits;
    if (!limits->note_use || now < room->note_due_at)
        return;
    room->note_due_at = now + USE_NOTE_MS;
    limits->note_use(limits->context, room->store);
}

void open_rooms_use(struct open_rooms *rooms, struct store *store, int change, int64_t now)
{
    struct open_room *room = map_get(&rooms->all, store_id(store));
    if (!room) {
        room = NEW(struct open_room);
        room->store = store;
        map_set(&rooms->all, store_id(store), room);
    }
    room->used_at = now;
    room->connections += change;
    if (change > 0)
        note_use(rooms, room, now);
}

void open_rooms_close(struct open_rooms *rooms, struct store *store)
{
    free(map_get(&rooms->all, store_id(store)));
    map_set(&rooms->all, store_id(store), NULL);
    replica_close(rooms->replica, store);
}

bool open_rooms_close_idle(struct open_rooms *rooms, int64_t now)
{
    const struct upstream *upstream = &rooms->options->upstream;
    store_list idle = {0};
    VEC_EACH (slot, rooms->all.slots) {
        struct open_room *room = slot->value;
        if (room && room->connections > 0)
            note_use(rooms, room, now);
        else if (room && now - room->used_at >= rooms->options->idle_time)
            VEC_PUSH(idle, room->store);
    }
    VEC_EACH (store, idle)
        if (!upstream->release || upstream->release(upstream->context, *store))
            open_rooms_close(rooms, *store);
    VEC_FREE(idle);
    return rooms->all.count > 0;
}

void open_rooms_list(const struct open_rooms *rooms, store_list *stores)
{
    VEC_EACH (slot, rooms->all.slots)
        if (slot->value)
            VEC_PUSH(*stores, ((const struct open_room *)slot->value)->store);
}
