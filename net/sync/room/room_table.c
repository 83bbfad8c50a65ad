#include "net/sync/room/room_table.h"

#include "data/member/hosts.h"

struct room_table {
    struct sync_context *context;
    /* A list of peerings for each room that has any. */
    struct map rooms;
};

struct room_table *room_table_new(struct sync_context *context)
{
    struct room_table *table = NEW(struct room_table);
    table->context = context;
    return table;
}

void room_table_free(struct room_table *table)
{

    map_free(&table->rooms);
    free(table);
}

struct peering *room_table_open_peering(struct room_table *table, struct wire *wire,
                                        struct store *store)
{
    peering_list *peerings = map_get(&table->rooms, store_id(store));
    if (!peerings) {
        peerings = NEW(peering_list);
        map_set(&table->rooms, store_id(store), peerings);
    }
    struct peering *peering = peering_new(wire, store);
    VEC_PUSH(*peerings, peering);
    relaying_use_room(table->context->relay, store, 1);
    return peering;
}

void room_table_close_peering(struct room_table *table, struct peering *peering)
{
    struct store *store = peering_store(peering);
    peering_list *peerings = map_get(&table->rooms, store_id(store));
    VEC_DROP(*peerings, peering);
    if (peerings->count == 0) {
        map_set(&table->rooms, store_id(store), NULL);
        VEC_FREE(*peerings);
        free(peerings);
    }
    peering_free(peering);
    relaying_use_room(table->context->relay, store, -1);
    context_tick_for_user(table->context);
}

const peering_list *room_table_peerings(const struct room_table *table, const struct store *store)
{
    static const peering_list none;
    const peering_list *peerings = map_get(&table->rooms, store_id(store));
    return peerings ? peerings : &none;
}

bool room_table_is_served(const struct room_table *table, const struct store *store,
                          const struct peering *except)
{
    const peering_list *peerings = room_table_peerings(table, store);
    VEC_EACH (peering, *peerings) {
        const struct wire *wire = peering_wire(*peering);
        if (*peering != except && wire->is_dialled && peering_state(*peering) == PEERING_OPEN &&
            !hosts_is_removable(store, wire->name))
            return true;
    }
    return false;
}
