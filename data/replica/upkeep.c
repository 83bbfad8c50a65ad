#include "data/replica/upkeep.h"

#include "data/replica/actions.h"
#include "data/replica/author.h"
#include "data/replica/membership.h"

#include <math.h>
#include <sodium.h>

enum {
    /* How long the width must stand before anyone acts. */
    SETTLE_MS = 600,
    /* Each doubling of a member's rank waits this much longer. */
    SLOT_MS = 300,
    /* How long a claim waits for rival claims. */
    CLAIM_MS = 700,
    JITTER_MS = 40,
    RETRY_MS = 30000,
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
static int64_t turn_delay(struct ledger *ledger)
{
    const struct room *room = ledger_room(ledger);
    const uint64_t own = lot_of(room, ledger_self(ledger));
    uint32_t rank = 0;
    for (uint32_t user = 0; user < room_user_count(room); user++)
        rank += room_rank(room, user) > RANK_NONE && lot_of(room, user) < own;
    return SETTLE_MS + lround(SLOT_MS * log2(rank + 1)) +
           random_below(replica_random(ledger_replica(ledger)), JITTER_MS);
}

/* Another's dummy event restarts the wait, and beats this replica's claim if its ID is lower. */
static void heed_dummies(struct upkeep *upkeep, struct ledger *ledger)
{
    const struct graph *graph = ledger_graph(ledger);
    for (uint32_t node = upkeep->nodes; node < graph_size(graph); node++) {
        if (room_kind(ledger_room(ledger), node) != KIND_DUMMY || ledger_origin(ledger, node) == 0)
            continue;
        if (upkeep->claimed &&
            memcmp(graph_node(graph, node)->id.bytes, upkeep->claim.bytes, KEY_BYTES) > 0)
            continue;
        upkeep->claimed = false;
        upkeep->dummy_at = 0;
    }
}

static void send_dummies(struct upkeep *upkeep, struct ledger *ledger, struct upkeep_policy policy,
                         int64_t now)
{
    struct error ignored;
    bool ok = ledger_begin(ledger, &ignored);
    if (ok && upkeep->claimed) {
        ok = ledger_end(ledger, author_narrow(ledger, 1, &ignored), &ignored);
    } else if (ok) {
        const uint32_t node = author_write_dummy(ledger, &ignored);
        if (node != NONE)
            upkeep->claim = graph_node(ledger_graph(ledger), node)->id;
        ok = ledger_end(ledger, node != NONE, &ignored);
    }
    upkeep->claimed = ok && !upkeep->claimed && !policy.everyone_sends;
    upkeep->dummy_at = now + (ok ? CLAIM_MS : RETRY_MS);
}

static void tend_width(struct upkeep *upkeep, struct ledger *ledger, struct upkeep_policy policy,
                       int64_t now)
{
    const uint32_t width = graph_totals(ledger_graph(ledger)).width;
    if (!policy.everyone_sends && upkeep->dummy_at)
        heed_dummies(upkeep, ledger);
    if (policy.width_threshold == 0 || width <= (upkeep->claimed ? 1 : policy.width_threshold)) {
        upkeep->claimed = false;
        upkeep->dummy_at = 0;
    } else if (upkeep->dummy_at == 0 ||
               (width < upkeep->width && !upkeep->claimed && !policy.everyone_sends)) {
        upkeep->dummy_at = now + (policy.everyone_sends ? SETTLE_MS : turn_delay(ledger));
    } else if (now >= upkeep->dummy_at) {
        send_dummies(upkeep, ledger, policy, now);
    }
    upkeep->width = graph_totals(ledger_graph(ledger)).width;
}

static bool owes_repairs(struct ledger *ledger)
{
    return author_owes_carrying(ledger) || author_owes_keys(ledger);
}

static bool repair(struct ledger *ledger, struct error *error)
{
    if (!owes_repairs(ledger))
        return true;
    if (!ledger_begin(ledger, error))
        return false;
    const bool ok = author_carry(ledger, error) && author_give_keys(ledger, error);
    return ledger_end(ledger, ok, error);
}

static void follow_generation(struct upkeep *upkeep, const struct ledger *ledger)
{
    if (upkeep->generation != ledger_generation(ledger))
        *upkeep = (struct upkeep){.generation = ledger_generation(ledger),
                                  .nodes = graph_size(ledger_graph(ledger))};
}

int64_t upkeep_step(struct upkeep *upkeep, struct ledger *ledger, struct upkeep_policy policy,
                    int64_t now)
{
    /* A failure here is a failing disk, which the user's next action reports. */
    struct error ignored;
    if (action_may_return(ledger) && !action_return(ledger, &ignored))
        return now + RETRY_MS;
    follow_generation(upkeep, ledger);
    if (membership_of_self(ledger) != MEMBERSHIP_MEMBER)
        return NEVER;
    if (upkeep->version != room_version(ledger_room(ledger))) {
        upkeep->version = room_version(ledger_room(ledger));
        if (!owes_repairs(ledger))
            upkeep->repair_at = 0;
        else if (!upkeep->repair_at)
            upkeep->repair_at = now + turn_delay(ledger);
    }
    action_erase_stray_edits(ledger, &ignored);
    if (upkeep->repair_at && now >= upkeep->repair_at)
        upkeep->repair_at = repair(ledger, &ignored) ? 0 : now + RETRY_MS;
    follow_generation(upkeep, ledger);
    tend_width(upkeep, ledger, policy, now);
    upkeep->nodes = graph_size(ledger_graph(ledger));
    return MIN(upkeep->repair_at ? upkeep->repair_at : NEVER,
               upkeep->dummy_at ? upkeep->dummy_at : NEVER);
}

bool upkeep_mend_races(struct ledger *ledger, struct error *error)
{
    if (action_may_return(ledger) && !action_return(ledger, error))
        return false;
    if (author_owes_carrying(ledger) && !repair(ledger, error))
        return false;
    return action_erase_stray_edits(ledger, error);
}

bool upkeep_finish(struct ledger *ledger, struct error *error)
{
    return upkeep_mend_races(ledger, error) && repair(ledger, error);
}
