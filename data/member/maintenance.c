#include "data/member/maintenance.h"

#include "data/member/actions.h"
#include "data/member/author.h"
#include "data/member/device_keys.h"
#include "data/member/epoch_sharing.h"
#include "data/member/expired.h"
#include "data/member/key_sharing.h"
#include "data/member/membership.h"
#include "data/member/messages.h"
#include "src/base/logger.h"

#include <math.h>
#include <sodium.h>

enum {
    /* How long the width must stand before anyone acts. */
    SETTLE_MS = 600,
    /* Each doubling of a member's rank waits this much longer. */
    SLOT_MS = 300,
    /* How long a bid waits for rival bids for. */
    BID_MS = 700,
    JITTER_MS = 40,
    RETRY_MS = 30000,
    /* All devices are sealed to at once, and spread their new keys over this. */
    RENEWAL_SPREAD_MS = 20000,
};

static uint64_t lot_of(const struct room *room, uint32_t user)
{
    uint8_t lot[crypto_shorthash_BYTES];
    uint64_t number = 0;
    crypto_shorthash(lot, room_user_id(room, user)->bytes, KEY_BYTES, room_id(room)->bytes);
    for (size_t i = 0; i < sizeof lot; i++)
        number = number << 8 | lot[i];
    return number;
}

/* The logarithm lets the first member who is online act soon, however many are absent. */
static int64_t turn_delay(struct store *store)
{
    const struct room *room = store_room(store);
    const uint64_t own = lot_of(room, store_self(store));
    uint32_t rank = 0;
    for (uint32_t user = 0; user < room_user_count(room); user++)
        rank += room_rank(room, user) > RANK_NONE && lot_of(room, user) < own;
    return SETTLE_MS + lround(SLOT_MS * log2(rank + 1)) +
           random_below(store_random(store), JITTER_MS);
}

/* Another's dummy event restarts the wait, and beats this replica's bid if its ID is lower. */
static void heed_dummies(struct maintenance *maintenance, struct store *store)
{
    const struct graph *graph = store_graph(store);
    for (uint32_t node = maintenance->nodes; node < graph_size(graph); node++) {
        if (room_kind(store_room(store), node) != KIND_DUMMY || store_origin(store, node) == 0)
            continue;
        if (maintenance->has_bid &&
            memcmp(graph_node(graph, node)->id.bytes, maintenance->bid.bytes, KEY_BYTES) > 0)
            continue;
        maintenance->has_bid = false;
        maintenance->dummy_at = 0;
    }
}

/* The first dummy event is the bid. Whoever still holds the turn afterwards sends the rest. */
static bool write_dummies(struct maintenance *maintenance, struct store *store, struct error *error)
{
    if (maintenance->has_bid)
        return author_narrow(store, 1, error);
    const uint32_t node = author_write_dummy(store, error);
    if (node == NONE)
        return false;
    maintenance->bid = graph_node(store_graph(store), node)->id;
    return true;
}

static void send_dummies(struct maintenance *maintenance, struct store *store,
                         struct maintenance_policy policy, int64_t now)
{
    struct error error;
    bool ok = store_begin(store, &error);
    if (ok)
        ok = store_end(store, write_dummies(maintenance, store, &error), &error);
    if (!ok)
        logger_failure("send dummy events", &error);
    maintenance->has_bid = ok && !maintenance->has_bid && !policy.everyone_sends;
    maintenance->dummy_at = now + (ok ? BID_MS : RETRY_MS);
}

static void tend_width(struct maintenance *maintenance, struct store *store,
                       struct maintenance_policy policy, int64_t now)
{
    const uint32_t width = graph_totals(store_graph(store)).width;
    if (!policy.everyone_sends && maintenance->dummy_at)
        heed_dummies(maintenance, store);
    if (policy.width_threshold == 0 ||
        width <= (maintenance->has_bid ? 1 : policy.width_threshold)) {
        maintenance->has_bid = false;
        maintenance->dummy_at = 0;
    } else if (maintenance->dummy_at == 0 ||
               (width < maintenance->width && !maintenance->has_bid && !policy.everyone_sends)) {
        maintenance->dummy_at = now + (policy.everyone_sends ? SETTLE_MS : turn_delay(store));
    } else if (now >= maintenance->dummy_at) {
        send_dummies(maintenance, store, policy, now);
    }
    maintenance->width = graph_totals(store_graph(store)).width;
}

static bool owes_repairs(struct store *store)
{
    return author_owes_carrying(store) || key_sharing_is_owed(store) ||
           epoch_sharing_is_owed(store) || device_keys_due_in(store, false) == 0 ||
           expired_owes_deletions(store);
}

static bool repair(struct store *store, struct error *error)
{
    if (!owes_repairs(store))
        return true;
    if (!store_begin(store, error))
        return false;
    const bool ok = author_carry(store, error) && key_sharing_give(store, error) &&
                    device_keys_tend(store, false, error) && epoch_sharing_give(store, error) &&
                    expired_delete(store, error);
    return store_end(store, ok, error);
}

static bool renew_device_key(struct store *store, struct error *error)
{
    return device_keys_due_in(store, true) > 0 ||
           (store_begin(store, error) &&
            store_end(store, device_keys_tend(store, true, error), error));
}

/* While it is offline it looks again now and then, since coming online changes nothing in the room.
 */
static void plan_renewal(struct maintenance *maintenance, struct store *store,
                         struct maintenance_policy policy, int64_t now)
{
    const int64_t due_in = device_keys_due_in(store, true);
    maintenance->was_online = policy.is_online;
    if (due_in == NEVER)
        maintenance->renew_at = NEVER;
    else
        maintenance->renew_at =
            MIN(maintenance->renew_at,
                now + due_in + SETTLE_MS + random_below(store_random(store), RENEWAL_SPREAD_MS));
}

static void tend_device_key(struct maintenance *maintenance, struct store *store,
                            struct maintenance_policy policy, int64_t now)
{
    struct error error;
    if (policy.is_online && !renew_device_key(store, &error))
        logger_failure("replace this device's key", &error);
    const int64_t due_in = device_keys_due_in(store, true);
    maintenance->renew_at =
        due_in == NEVER ? NEVER : now + MAX(RETRY_MS, MIN(due_in, 60LL * RETRY_MS));
}

static void follow_generation(struct maintenance *maintenance, const struct store *store)
{
    if (maintenance->generation != store_generation(store))
        *maintenance = (struct maintenance){.generation = store_generation(store),
                                            .nodes = graph_size(store_graph(store)),
                                            .renew_at = NEVER};
}

int64_t maintenance_step(struct maintenance *maintenance, struct store *store,
                         struct maintenance_policy policy, int64_t now)
{
    struct error error;
    if (action_may_return(store) && !action_return(store, &error)) {
        logger_failure("come back into a room", &error);
        return now + RETRY_MS;
    }
    follow_generation(maintenance, store);
    if (membership_of_self(store) != MEMBERSHIP_MEMBER)
        return NEVER;
    const uint32_t version = room_version(store_room(store)) +
                             room_epoch_nodes(store_room(store))->count +
                             store_vault(store)->version;
    if (maintenance->version != version || policy.is_online != maintenance->was_online)
        plan_renewal(maintenance, store, policy, now);
    if (now >= maintenance->renew_at)
        tend_device_key(maintenance, store, policy, now);
    if (maintenance->version != version ||
        (!maintenance->repair_at && expired_owes_deletions(store))) {
        maintenance->version = version;
        if (!owes_repairs(store))
            maintenance->repair_at = 0;
        else if (!maintenance->repair_at)
            maintenance->repair_at = now + turn_delay(store);
    }
    if (!message_erase_stray_edits(store, &error))
        logger_failure("erase the edits of a deleted message", &error);
    if (maintenance->repair_at && now >= maintenance->repair_at) {
        maintenance->repair_at = 0;
        if (!repair(store, &error)) {
            logger_failure("carry events or give keys", &error);
            maintenance->repair_at = now + RETRY_MS;
        }
    }
    follow_generation(maintenance, store);
    tend_width(maintenance, store, policy, now);
    maintenance->nodes = graph_size(store_graph(store));
    const int64_t next = MIN(maintenance->repair_at ? maintenance->repair_at : NEVER,
                             maintenance->dummy_at ? maintenance->dummy_at : NEVER);
    return MIN(next, maintenance->renew_at);
}

bool maintenance_mend_races(struct store *store, struct error *error)
{
    if (action_may_return(store) && !action_return(store, error))
        return false;
    if (author_owes_carrying(store) && !repair(store, error))
        return false;
    return message_erase_stray_edits(store, error);
}

bool maintenance_finish(struct store *store, struct error *error)
{
    if (!maintenance_mend_races(store, error))
        return false;
    return !membership_is_in(store, RANK_MEMBER) ||
           (renew_device_key(store, error) && repair(store, error));
}
