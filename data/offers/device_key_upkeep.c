#include "data/offers/device_key_upkeep.h"

#include "data/member/device_keys.h"
#include "data/member/hosts.h"
#include "data/offers/private_rooms.h"

enum { LOOK_AGAIN_MS = 3600000 };

static bool reaches_any(const store_list *stores, const struct upkeep_round *round)
{
    string_list addresses = {0};
    VEC_EACH (store, *stores)
        if (addresses.count == 0 && round->is_fresh(round->context, *store))
            hosts_add_usable_addresses(*store, &addresses);
    const bool has_any = addresses.count > 0;
    string_list_free(&addresses);
    return has_any;
}

/* After a new identity key, the user is unknown in a room until they are admitted. */
static bool is_cut_off(struct store *store)
{
    return graph_size(store_graph(store)) > 0 &&
           (store_self(store) == NONE || private_rooms_is_shut(store));
}

bool device_key_upkeep_run(const store_list *stores, struct upkeep_round *round,
                           struct error *error)
{
    store_list overdue = {0};
    bool ok = true;
    VEC_EACH (store, *stores) {
        if (store_options(*store)->disk->is_read_only)
            continue;
        const uint32_t size = graph_size(store_graph(*store));
        ok = device_keys_suspend(*store, is_cut_off(*store), error) && ok;
        if (graph_size(store_graph(*store)) > size)
            VEC_PUSH(round->touched, *store);
        if (vault_device(store_vault(*store)) && store_epochs(*store)->keys.count > 0)
            upkeep_round_come_back_in(round, LOOK_AGAIN_MS);
        if (device_keys_is_overdue(*store, true))
            VEC_PUSH(overdue, *store);
    }
    const bool is_online = overdue.count > 0 && reaches_any(stores, round);
    VEC_EACH (store, overdue) {
        if (!device_keys_is_overdue(*store, is_online))
            continue;
        ok = store_begin(*store, error) &&
             store_end(*store, device_keys_tend(*store, true, error), error) && ok;
        if (round->is_fresh(round->context, *store))
            VEC_PUSH(round->touched, *store);
    }
    VEC_FREE(overdue);
    return ok;
}
