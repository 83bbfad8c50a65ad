#include "data/member/device_keys.h"

#include <stdlib.h>

#include "data/member/author.h"
#include "src/base/json.h"
#include "src/room/expiry.h"

enum { MAX_RECEIPTS = 1000 };

/* The announced key that is in use, or NONE. A copy of this home may have replaced it. */
static uint32_t own_key(struct store *store)
{
    const struct device_secret *own = vault_device(store_vault(store));
    const struct epochs *epochs = store_epochs(store);
    const uint32_t device =
        own ? epochs_find_device(epochs, &store_options(store)->user->id, own->key) : NONE;
    return device == NONE || epochs->devices.at[device].is_replaced ||
                   graph_node(store_graph(store), epochs->devices.at[device].node)->retired
               ? NONE
               : device;
}

/* A seal may also be on its way, for an epoch key that this device has yet to confirm. */
static bool may_be_sealed_to(struct store *store, uint32_t device)
{
    const struct epochs *epochs = store_epochs(store);
    if (epochs->devices.at[device].sealed_by[0] != NONE)
        return true;
    /* A key that was made by a clock that was ahead gets no seals until it is replaced. */
    const int64_t since =
        MIN(vault_device(store_vault(store))->made_at, expiry_now(store_room(store)));
    for (uint32_t epoch = 0; epoch < epochs->keys.count; epoch++)
        if (epochs->keys.at[epoch].until > since &&
            epochs_is_for(epochs, epoch, store_self(store)) &&
            !epochs_has_receipt(epochs, device, epoch))
            return true;
    return false;
}

/* A conversation that nobody has begun gets no sign of life, and notes need a key only with a
 * timer. */
static bool announces_by_itself(struct store *store)
{
    if (store_epochs(store)->keys.count > 0)
        return true;
    return store_options(store)->announces_device && !store_is_own(store) &&
           (store_partner(store) == NONE || graph_size(store_graph(store)) > 1);
}

int64_t device_keys_due_in(struct store *store, bool is_online)
{
    if (store_options(store)->disk->is_read_only || !announces_by_itself(store))
        return NEVER;
    const uint32_t device = own_key(store);
    if (device == NONE)
        return 0;
    if (!is_online || !may_be_sealed_to(store, device))
        return NEVER;
    const struct clock *clock = store_options(store)->clock;
    return MAX(0, DEVICE_KEY_MS -
                      llabs(clock->wall(clock) - vault_device(store_vault(store))->made_at));
}

static json_t *list_receipts(struct store *store, uint32_t device)
{
    const struct epochs *epochs = store_epochs(store);
    json_t *receipts = json_array();
    index_list living = {0};
    epoch_ring_add_living(store_epoch_ring(store), &living);
    VEC_EACH (epoch, living)
        if (json_array_size(receipts) < MAX_RECEIPTS && !epochs_has_receipt(epochs, device, *epoch))
            json_array_append_new(receipts, json_base64(epochs->keys.at[*epoch].id, KEY_BYTES));
    VEC_FREE(living);
    return receipts;
}

static bool announce(struct store *store, struct error *error)
{
    if (!author_may(store, KIND_DEVICE, error) || !author_carry(store, error) ||
        !author_narrow(store, store_options(store)->policy.max_parents, error))
        return false;
    const uint32_t earlier = own_key(store);
    json_t *content = json_object(), *receipts = list_receipts(store, earlier);
    epoch_ring_keep(store_epoch_ring(store));
    if (json_array_size(receipts) > 0)
        json_object_set(content, "has", receipts);
    json_decref(receipts);
    if (earlier != NONE)
        json_object_set_new(content, "replaces",
                            json_base64(store_epochs(store)->devices.at[earlier].key, KEY_BYTES));
    const struct device_secret *own =
        vault_renew_device(store_vault(store), expiry_now(store_room(store)));
    json_object_set_new(content, "key", json_base64(own->key, KEY_BYTES));
    return author_write(store, KIND_DEVICE, content, NONE, error) != NONE;
}

bool device_keys_tend(struct store *store, bool is_online, struct error *error)
{
    return device_keys_due_in(store, is_online) > 0 || announce(store, error);
}

bool device_keys_ensure(struct store *store, struct error *error)
{
    return own_key(store) != NONE || announce(store, error);
}
