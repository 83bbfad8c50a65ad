#include "data/replica/offer_upkeep.h"

#include "data/replica/loose_ends.h"
#include "data/replica/moves.h"
#include "data/replica/notes.h"
#include "data/replica/offer_renewal.h"
#include "data/replica/private_rooms.h"

bool offer_upkeep_run(struct replica *replica, struct upkeep_round *round, struct error *error)
{
    store_list stores = {0};
    bool ok = true;
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores)
        ok = moves_tend(*store, &round->touched, error) && ok;
    ok = private_rooms_tend(&stores, &round->touched, error) && ok;
    ok = offer_renewal_run(&stores, round, error) && ok;
    ok = loose_ends_note(&stores, error) && ok;
    VEC_FREE(stores);
    return ok;
}

uint64_t offer_upkeep_stamp(struct replica *replica)
{
    store_list stores = {0};
    uint64_t stamp = 0;
    replica_add_open(replica, &stores);
    VEC_EACH (each, stores) {
        const struct store *store = *each;
        stamp += store_generation(store) + room_version(store_room(store)) +
                 room_offer_nodes(store_room(store))->count;
        if (notes_is_closed(store))
            stamp += graph_size(store_graph(store));
    }
    if (stores.count > 0)
        stamp += store_context(stores.at[0])->notes_changes;
    VEC_FREE(stores);
    return stamp;
}
