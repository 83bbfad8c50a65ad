#include "data/member/device_keys.h"

#include <stdlib.h>

#include "data/member/author.h"
#include "data/member/membership.h"
#include "src/base/json.h"
#include "src/room/expiry.h"

#define SUSPENDED_NOTE "no_device_key"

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

/* The oldest epoch key that the device has got or may yet get, and has not confirmed; or NONE. */
static uint32_t first_unconfirmed(struct store *store, uint32_t device)
{
    const struct epochs *epochs = store_epochs(store);
    /* A key that was made by a clock that was ahead gets no seals until it is replaced. */
    const int64_t since =
        MIN(vault_device(store_vault(store))->made_at, expiry_now(store_room(store)));
    for (uint32_t epoch = 0; epoch < epochs->keys.count; epoch++)
        if (epochs->keys.at[epoch].until > since &&
            epoch_ring_is_entitled(store_epoch_ring(store), epoch, store_self(store)) &&
            !epochs_has_receipt(epochs, device, epoch))
            return epoch;
    return NONE;
}

/* A conversation that nobody has begun gets no sign of life, and notes need a key only with a
 * timer. */
static bool announces_by_itself(struct store *store)
{
    if (store_note(store, SUSPENDED_NOTE))
        return false;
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
    const struct epochs *epochs = store_epochs(store);
    const uint32_t epoch = is_online ? first_unconfirmed(store, device) : NONE;
    if (!is_online || (epoch == NONE && epochs->devices.at[device].sealed_by[0] == NONE))
        return NEVER;
    const struct clock *clock = store_options(store)->clock;
    const int64_t now = clock->wall(clock), made_at = vault_device(store_vault(store))->made_at;
    /* An epoch key from before the device key may open messages that had expired by then. */
    if (epoch != NONE && epochs->keys.at[epoch].node < epochs->devices.at[device].node &&
        epochs->devices.at[device].sealed_by[0] != NONE && now >= clock_next_midnight(made_at))
        return 0;
    return MAX(0, DEVICE_KEY_MS - llabs(now - made_at));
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

static bool has_expired_since(const struct room *room, int64_t since)
{
    const timed_list *all = expiry_all(room);
    for (uint32_t i = all->count; i-- > 0;)
        if (all->at[i].expires > since && expiry_is_past(room, all->at[i].node))
            return true;
    return false;
}

bool device_keys_is_overdue(struct store *store, bool reaches_any_room)
{
    const uint32_t device = vault_device(store_vault(store)) ? own_key(store) : NONE;
    if (device == NONE || membership_of_self(store) != MEMBERSHIP_MEMBER ||
        device_keys_due_in(store, true) > 0)
        return false;
    const struct clock *clock = store_options(store)->clock;
    const struct device_key *key = &store_epochs(store)->devices.at[device];
    const int64_t made_at = vault_device(store_vault(store))->made_at,
                  unanswered = clock->wall(clock) - MAX(made_at, key->sealed_at[0]);
    return (reaches_any_room || unanswered > SKIPPED_AFTER_MS) &&
           has_expired_since(store_room(store), made_at);
}

bool device_keys_suspend(struct store *store, bool is_suspended, struct error *error)
{
    if (is_suspended ? !vault_device(store_vault(store)) : !store_note(store, SUSPENDED_NOTE))
        return true;
    if (!store_begin(store, error))
        return false;
    bool ok = store_set_note(store, SUSPENDED_NOTE, is_suspended ? json_true() : NULL, error);
    if (ok && is_suspended)
        ok = store_retire_device_key(store, error);
    else if (ok && membership_of_self(store) == MEMBERSHIP_MEMBER)
        ok = device_keys_tend(store, false, error);
    return store_end(store, ok, error);
}
