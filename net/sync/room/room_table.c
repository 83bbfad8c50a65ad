#include "net/sync/room/room_table.h"

#include "data/member/hosts.h"

enum { USE_NOTE_MS = 3600000 };

struct open_room {
    struct store *store;
    peering_list peerings;
    int64_t used_at, note_due_at;
};

struct room_table {
    struct sync_context *context;
    struct map rooms;
};

struct room_table *room_table_new(struct sync_context *context)
{
    struct room_table *table = NEW(struct room_table);
    table->context = context;
    return table;
}

static void free_room(struct open_room *room)
{
    VEC_FREE(room->peerings);
    free(room);
}

void room_table_free(struct room_table *table)
{
    VEC_EACH (slot, table->rooms.slots)
        if (slot->value)
            free_room(slot->value);
    map_free(&table->rooms);
    free(table);
}

static struct open_room *use_room(struct room_table *table, struct store *store)
{
    struct open_room *room = map_get(&table->rooms, store_id(store));
    if (!room) {
        room = NEW(struct open_room);
        room->store = store;
        map_set(&table->rooms, store_id(store), room);
    }
    room->used_at = context_now(table->context);
    return room;
}

void room_table_touch(struct room_table *table, struct store *store)
{
    use_room(table, store);
}

static void note_use(const struct room_table *table, struct open_room *room, int64_t now)
{
    const struct relay_limits *limits = &table->context->options.limits;
    if (!limits->note_use || now < room->note_due_at)
        return;
    room->note_due_at = now + USE_NOTE_MS;
    limits->note_use(limits->context, room->store);
}

struct peering *room_table_open_peering(struct room_table *table, struct wire *wire,
                                        struct store *store)
{
    struct open_room *room = use_room(table, store);
    struct peering *peering = peering_new(wire, store);
    VEC_PUSH(room->peerings, peering);
    note_use(table, room, room->used_at);
    return peering;
}

void room_table_close_peering(struct room_table *table, struct peering *peering)
{
    struct open_room *room = use_room(table, peering_store(peering));
    VEC_DROP(room->peerings, peering);
    peering_free(peering);
    context_tick_for_user(table->context);
}

const peering_list *room_table_peerings(const struct room_table *table, const struct store *store)
{
    static const peering_list none;
    const struct open_room *room = map_get(&table->rooms, store_id(store));
    return room ? &room->peerings : &none;
}

bool room_table_is_served(const struct room_table *table, const struct store *store,
                          const struct peering *except)
{
    const peering_list *peerings = room_table_peerings(table, store);
    VEC_EACH (peering, *peerings) {
        const struct wire *wire = peering_wire(*peering);
        if (*peering != except && wire_is_dialled(wire) &&
            peering_state(*peering) == PEERING_OPEN && !hosts_is_removable(store, wire_name(wire)))
            return true;
    }
    return false;
}

void room_table_close(struct room_table *table, struct store *store)
{
    free_room(use_room(table, store));
    map_set(&table->rooms, store_id(store), NULL);
    replica_close(table->context->replica, store);
}

uint32_t room_table_close_idle(struct room_table *table, int64_t now)
{
    const struct syncer_options *options = &table->context->options;
    VEC(struct open_room *) idle = {0};
    VEC_EACH (slot, table->rooms.slots) {
        struct open_room *room = slot->value;
        if (room && room->peerings.count > 0)
            note_use(table, room, now);
        else if (room && now - room->used_at >= options->idle_time)
            VEC_PUSH(idle, room);
    }
    VEC_EACH (room, idle) {
        if (!options->upstream.release ||
            options->upstream.release(options->upstream.context, (*room)->store))
            room_table_close(table, (*room)->store);
    }
    VEC_FREE(idle);
    return table->rooms.count;
}

void room_table_add_totals(const struct room_table *table, struct syncer_totals *totals)
{
    VEC_EACH (slot, table->rooms.slots) {
        const struct open_room *room = slot->value;
        if (!room)
            continue;
        const struct graph_totals graph = graph_totals(store_graph(room->store));
        totals->rooms++;
        totals->events += graph.events;
        totals->pending += store_pending_count(room->store);
        totals->total_width += graph.width;
        totals->widest = MAX(totals->widest, graph.width);
    }
}
